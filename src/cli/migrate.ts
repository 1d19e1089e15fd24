import { EXIT } from './exit.ts';
import { withDatabase } from './with-database.ts';

export function migrate(flags: { config?: string }): Promise<number> {
  return withDatabase(flags, async ({ migrationsApplied }) => {
    process.stdout.write(
      migrationsApplied === 0 ? 'The database is up to date.\n' : `Applied ${migrationsApplied} migrations.\n`,
    );
    return EXIT.current;
  });
}
