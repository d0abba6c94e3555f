import { nameOfStatus } from '../../schemas/declaration/status-names.js'
import {
  type DetailsStyle,
  type FieldSpec,
  MICROSECONDS,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import { cut, MAX_MESSAGE_LENGTH } from '../failure/limits.js'
import { statusText } from '../failure/status-text.js'
import { pathOf } from '../request/url.js'
import { dataText, shapedText } from './data-text.js'
import { detailsText } from './details-text.js'
import type { Facts } from './facts.js'
import { quote } from './json-text.js'
import { instantText, timestampText } from './time-text.js'

/** A field's JSON text, or nothing when it has no value. */
export type FieldText = (facts: Facts) => string | undefined

const SAFE_METHODS = new Set(['head', 'options', 'trace', 'query', 'search', 'propfind', 'report'])

function methodText({ names, aliases }: FieldSpec): FieldText {
  // Node's parser knows a few dozen methods, which bounds the map.
  const texts = new Map<string, string>()
  const nameOf = (method: string): string =>
    !names || names.includes(method)
      ? method
      : (aliases?.[method] ?? (SAFE_METHODS.has(method) ? 'get' : 'post'))
  return ({ request: { method } }) => {
    let text = texts.get(method)
    if (text === undefined) {
      text = quote(nameOf(method.toLowerCase()))
      // HTTP/2 lets a client make methods up.
      if (texts.size < 64) texts.set(method, text)
    }
    return text
  }
}

function codeText({ sign, type }: FieldSpec): FieldText {
  if (sign) {
    return ({ notes: { code }, status }) =>
      `${sign * (Number.isSafeInteger(code) && code ? Math.abs(code as number) : status)}`
  }
  const takesText = type.includes('string')
  return ({ notes: { code } }) =>
    typeof code === 'number' ? `${code}` : takesText && code !== undefined ? quote(code) : undefined
}

function ownText({ name, compute }: FieldSpec): FieldText {
  return ({ request, notes, skipsOwnFields }) => {
    if (skipsOwnFields) return undefined
    const value = compute ? compute(request as never) : notes.fields?.[name as string]
    if (typeof value === 'string') return quote(value)
    return value == null ? undefined : JSON.stringify(value)
  }
}

/** The function that writes a field. Numbers come without the quotes that `asString` asks for. */
export function fieldText(spec: FieldSpec): FieldText {
  const { shape, style } = spec
  const unit = spec.unit as TimeUnit
  switch (spec.kind) {
    case 'data':
      return shape ? (facts) => shapedText(facts, shape) : dataText
    case 'message':
      return ({ notes: { message } }) => (message === undefined ? undefined : quote(message))
    case 'code':
      return codeText(spec)
    case 'status':
      return ({ status }) => `${status}`
    case 'statusName':
      return ({ notes, status }) => `"${notes.statusName ?? nameOfStatus(status)}"`
    case 'statusText':
      return ({ status }) => quote(statusText(status))
    case 'method':
      return methodText(spec)
    case 'elapsed': {
      const size = MICROSECONDS[unit]
      return ({ issued, resolved }) => `${Math.floor(resolved / size) - Math.floor(issued / size)}`
    }
    case 'issued': {
      const toText = instantText(unit)
      return ({ issued }) => toText(issued)
    }
    case 'resolved': {
      const toText = instantText(unit)
      return ({ resolved }) => toText(resolved)
    }
    case 'timestamp': {
      const toText = timestampText(style === 'sql')
      return ({ resolved }) => toText(resolved)
    }
    case 'id':
      // `genReqId` is typed as giving a string, yet a counter's number is common.
      return ({ request }) => quote(`${request.id}`)
    case 'path':
      return ({ request: { originalUrl } }) =>
        originalUrl && quote(cut(pathOf(originalUrl), MAX_MESSAGE_LENGTH))
    case 'links':
      return ({ notes: { links } }) => links && JSON.stringify(links)
    case 'details':
      return ({ notes: { problems } }) => problems && detailsText(problems, style as DetailsStyle)
    case 'own':
      return ownText(spec)
    case 'unchecked':
      return () => JSON.stringify(spec.value)
  }
}
