import { STATUS_CODES } from 'node:http'

const BY_CLASS: Record<number, string> = { 2: 'OK', 4: 'Client Error', 5: 'Server Error' }

/** The HTTP phrase of a status, or of its class where it has none. */
export const statusText = (status: number): string =>
  STATUS_CODES[status] ?? (BY_CLASS[Math.floor(status / 100)] as string)
