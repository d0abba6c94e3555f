import { STATUS_CODES } from 'node:http'

const TEXT_BY_STATUS_CLASS: Record<number, string> = {
  2: 'OK',
  4: 'Client Error',
  5: 'Server Error'
}

/** Returns the reason phrase of an HTTP status, or a general phrase for an unknown status. */
export const statusText = (status: number): string =>
  STATUS_CODES[status] ?? (TEXT_BY_STATUS_CLASS[Math.floor(status / 100)] as string)
