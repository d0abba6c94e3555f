import { checkArgument } from '../setup/misuse.js'
import type { Exchange } from './exchange.js'

export function translated({ plan, request }: Exchange, message: string): string {
  const { translate } = plan.settings
  if (!translate) return message
  const result = translate(message, request)
  checkArgument(typeof result === 'string', "translate's result", 'a string', result)
  return result
}
