import type { Viewer } from './access.ts';

/** Thrown anywhere in the API, and sent as WordPress's `{ code, message, data }`. */
export class RestError extends Error {
  readonly status: number;
  readonly body: object;

  constructor(status: number, code: string, message: string, data: object = {}) {
    super(message);
    this.status = status;
    this.body = { code, message, data: { status, ...data } };
  }
}

export function forbidden(viewer: Viewer, code: string) {
  return new RestError(viewer ? 403 : 401, code, 'Sorry, you are not allowed to do that.');
}

export function invalidParam(name: string, code: string, message: string, data: object | null = null) {
  return new RestError(400, 'rest_invalid_param', `Invalid parameter(s): ${name}`, {
    params: { [name]: message },
    details: { [name]: { code, message, data } },
  });
}
