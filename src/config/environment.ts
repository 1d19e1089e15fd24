export type Environment = Record<string, string | undefined>;

/** For each config key, the variables that set it, the strongest first. */
const VARIABLES = {
  databaseUrl: ['WPMIRROR_DATABASE_URL', 'DATABASE_URL'],
  redisUrl: ['WPMIRROR_REDIS_URL', 'REDIS_URL'],
  dataDir: ['WPMIRROR_DATA_DIR'],
  port: ['WPMIRROR_PORT', 'PORT'],
  host: ['WPMIRROR_HOST'],
  token: ['WPMIRROR_TOKEN'],
};

/** An empty variable counts as unset. Quotes are dropped, since `docker run --env-file` passes them on. */
export function variable(env: Environment, name: string): string | undefined {
  return env[name]?.trim().replace(/^(["'])(.*)\1$/s, '$2') || undefined;
}

/** The config keys that the environment sets, each with the variable that it came from. */
export function fromEnvironment(env: Environment): { key: keyof typeof VARIABLES; name: string; value: string }[] {
  return Object.entries(VARIABLES).flatMap(([key, names]) => {
    const name = names.find((each) => variable(env, each));
    return name ? [{ key: key as keyof typeof VARIABLES, name, value: variable(env, name) as string }] : [];
  });
}
