import { defineFormat, field } from 'fastify-envelope'

const success = { ok: true, '...': field.data } as const

const codeForStatus = field.status.lookup(
  { 401: 'not_authed', 429: 'ratelimited' },
  'invalid_request'
)

/** Replaces Fastify's own error codes, such as the code for malformed JSON, with Slack's. */
const codeForFastifyError = field.fromRequest(
  'error',
  { type: 'string' },
  (_, { code, status }) => {
    if (!`${code}`.startsWith('FST_')) return undefined
    return status === 401 ? 'not_authed' : 'invalid_request'
  }
)

/**
 * In the style of Slack's Web API: the data's keys are next to `ok`, and every failure except a 429
 * is sent with status 200.
 */
export const format = defineFormat({
  name: 'slack',
  success,
  paged: { ...success, response_metadata: { next_cursor: field.paging.nextCursor.or('') } },
  fail: { ok: false, error: codeForFastifyError.or(field.code.or(codeForStatus)) },
  invalid: {
    ok: false,
    error: 'invalid_arguments',
    response_metadata: { messages: field.details(field.detail.sentence) }
  },
  error: {
    ok: false,
    error: field.code.or(
      field.status.lookup({ 500: 'internal_error', 503: 'service_unavailable' }, 'fatal_error')
    )
  },
  alwaysOk: { except: [429] }
})
