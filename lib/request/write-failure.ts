import type { FastifyReply } from 'fastify'
import { type Failure, messageOf } from '../failure/describe-thrown.js'
import { cut, MAX_MESSAGE_LENGTH } from '../failure/limits.js'
import { statusText } from '../failure/status-text.js'
import { checkArgument } from '../setup/misuse.js'
import { keyFor } from '../setup/responses.js'
import { detailsText } from '../writer/details-text.js'
import type { Notes } from '../writer/facts.js'
import type { Exchange } from './exchange.js'
import { addErrorHeaders, dropStaleHeaders } from './headers.js'
import { serializeData } from './serialize-data.js'

export function translated({ plan, request }: Exchange, message: string): string {
  const { translate } = plan.settings
  if (!translate) return message
  const result = translate(message, request)
  checkArgument(typeof result === 'string', "translate's result", 'a string', result)
  return result
}

/** Writes a fail or an error from notes that are final. */
export function renderFailure(
  exchange: Exchange,
  status: number,
  notes: Notes,
  data?: string
): string {
  const { writer, format } = exchange.plan.settings
  const { problems } = notes
  exchange.status = status
  exchange.notes = notes
  exchange.data =
    data === undefined && problems && format.validation !== 'none'
      ? detailsText(problems, format.validation)
      : data
  exchange.looksLikeList = problems !== undefined
  exchange.stop()
  return status < 500 ? writer.fail(exchange) : writer.error(exchange)
}

function setFailureHead(exchange: Exchange, reply: FastifyReply, status: number): void {
  const { writer, format, challenge } = exchange.plan.settings
  exchange.stage = 'written'
  reply.code(status).type(writer.failureType)
  if (status === 401 && format.challenge && !reply.hasHeader('www-authenticate')) {
    reply.header('www-authenticate', challenge)
  }
}

/** Sets the reply's status and type, and returns the body. `data` is JSON text. */
export function writeFailure(
  exchange: Exchange,
  reply: FastifyReply,
  status: number,
  given: Notes,
  data?: string
): string {
  const message = translated(exchange, given.message ?? statusText(status))
  const problems = exchange.plan.settings.translate
    ? given.problems?.map((problem) => ({
        ...problem,
        message: translated(exchange, problem.message)
      }))
    : given.problems
  const notes = {
    message: cut(message, MAX_MESSAGE_LENGTH),
    code: given.code,
    statusName: given.statusName,
    fields: given.fields,
    problems
  }
  const body = renderFailure(exchange, status, notes, data)
  setFailureHead(exchange, reply, status)
  return body
}

export function logUnfitData(reply: FastifyReply, err: unknown): void {
  reply.log.warn({ err }, "A failure's data does not fit its response schema, and was left out")
}

function failureData({ plan }: Exchange, reply: FastifyReply, data: unknown): string | undefined {
  if (data == null) return undefined
  try {
    return serializeData(plan, reply, data)
  } catch (error) {
    // With no schema, the data is not JSON at all. With one, the status matters more than the data.
    if (!keyFor(plan.compiled, reply.statusCode)) throw error
    logUnfitData(reply, error)
    return undefined
  }
}

/** As `writeFailure`, for a failure whose data has yet to be serialized. */
export function writeDescribed(exchange: Exchange, reply: FastifyReply, failure: Failure): string {
  const { status, notes, data, headers } = failure
  addErrorHeaders(reply, headers)
  reply.code(status)
  return writeFailure(exchange, reply, status, notes, failureData(exchange, reply, data))
}

export function logError(exchange: Exchange, reply: FastifyReply, err: unknown): void {
  reply.log.error({ req: exchange.request, res: reply, err }, messageOf(err))
}

/** The last resort, for when writing an envelope is itself what threw. It does not throw. */
export function writeBreakdown(exchange: Exchange, reply: FastifyReply, cause: unknown): string {
  dropStaleHeaders(reply.code(500))
  logError(exchange, reply, cause)
  const message = (exchange.plan.settings.exposeErrors && messageOf(cause)) || statusText(500)
  try {
    return writeFailure(exchange, reply, 500, { message })
  } catch {
    // `translate` or a field of the user's own throws every time, so go without both.
    exchange.skipsOwnFields = true
    setFailureHead(exchange, reply, 500)
    return renderFailure(exchange, 500, { message: cut(message, MAX_MESSAGE_LENGTH) })
  }
}

const keepText = (payload: unknown): string =>
  typeof payload === 'string' ? payload : JSON.stringify(payload)

/** Sends a finished body. A serializer that the handler set must not encode it again. */
export const sendWritten = (reply: FastifyReply, body: string): FastifyReply =>
  reply.serializer(keepText).send(body)
