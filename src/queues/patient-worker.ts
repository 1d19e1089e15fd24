import { setTimeout as delay } from 'node:timers/promises';
import { Worker } from 'bullmq';

const RETRY_MS = 250;

/** BullMQ asks again at once after any refusal but a closed port: a server that is starting, or full, would be flooded. */
export class PatientWorker extends Worker {
  protected override async moveToActive(token: string, name?: string): ReturnType<Worker['getNextJob']> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await delay(RETRY_MS);
      throw error;
    }
  }
}
