import type { ResponseAttempt } from './response-attempt.js'

/**
 * Has `change` run as an answer's head is written, which is after every hook. It gives the status to
 * write. Once another answer has taken this one's place, it does not run.
 */
export function beforeHead(attempt: ResponseAttempt, change: (status: number) => number): void {
  const { raw } = attempt.reply
  const writeHead = raw.writeHead.bind(raw) as (status: number, ...rest: unknown[]) => typeof raw
  const writeChanged = (status: number, ...rest: unknown[]): typeof raw =>
    writeHead(attempt.isUndone ? status : change(status), ...rest)
  raw.writeHead = writeChanged
}
