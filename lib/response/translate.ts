import type { FastifyRequest } from 'fastify'
import { checkArgument } from '../base/errors.js'
import type { Settings } from '../setup/options.js'

export function translated(
  translate: NonNullable<Settings['translate']>,
  message: string,
  request: FastifyRequest
): string {
  const result = translate(message, request)
  checkArgument(typeof result === 'string', "translate's result", 'a string', result)
  return result
}
