import { mediaTypeOf } from '../../schemas/json-schema/schema-tools.js'
import { revalidate } from '../headers/etag.js'
import { addSuccessHeaders, DEFAULT_TEXT_TYPE, JSON_TYPE } from '../headers/response-headers.js'
import type { Exchange } from '../request/request-state.js'
import type { Answer } from '../request/response-attempt.js'
import { warnOfUnknownFields } from '../setup/options.js'
import type { Facts, Notes } from '../writer/render-context.js'
import { warnOfBrokenSchema } from './schema-warnings.js'
import { translated } from './translate.js'

function inClientsWords({ plan, request }: Exchange, notes: Notes): Notes {
  const { translate } = plan.settings
  return translate && notes.message !== undefined
    ? { ...notes, message: translated(translate, notes.message, request) }
    : notes
}

/** Sets the reply's headers, and writes the body around `data`, which is JSON text. */
export function beginSuccess(
  exchange: Exchange,
  answer: Answer,
  data: string | undefined,
  ownTexts?: Facts['ownTexts']
): { facts: Facts; body: string } {
  const { settings } = exchange.plan
  const { writer } = settings
  const { reply } = answer
  const notes = inClientsWords(exchange, answer.notes)
  if (notes.fields) warnOfUnknownFields(settings, notes.fields)
  warnOfBrokenSchema(exchange.plan, answer, data !== undefined)
  exchange.stop()
  const facts = exchange.facts(reply.statusCode, notes, data)
  facts.ownTexts = ownTexts
  const body = notes.paging ? writer.paged(facts) : writer.success(facts)
  const type = reply.getHeader('content-type')
  const isOpen = type === undefined || type === DEFAULT_TEXT_TYPE || type === JSON_TYPE
  // Under the format's own type, Fastify may have added a charset that it must not have.
  if (isOpen || mediaTypeOf(type) === settings.format.successType) reply.type(writer.successType)
  addSuccessHeaders(answer)
  return { facts, body }
}

/** The same with an ETag, where one is wanted. A 304 has no body. */
export function writeSuccess(exchange: Exchange, answer: Answer, data?: string): string | null {
  const { settings, helpsEtagPlugin } = exchange.plan
  const { facts, body } = beginSuccess(exchange, answer, data)
  return settings.etag || helpsEtagPlugin ? revalidate(settings, answer, facts, body) : body
}
