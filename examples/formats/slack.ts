import { defineFormat, field } from 'fastify-envelope'

const success = { ok: true, '...': field.data } as const

const byStatus = field.status.lookup({ 401: 'not_authed', 429: 'ratelimited' }, 'invalid_request')

/** Fastify's own refusals, such as of malformed JSON, have codes too. This keeps them out. */
const forFastify = field.fromRequest('error', { type: 'string' }, (_, { code, status }) =>
  `${code}`.startsWith('FST_') ? (status === 401 ? 'not_authed' : 'invalid_request') : undefined
)

/** In the style of Slack's Web API: the data's keys stand beside `ok`, and all failures but a 429 go out with 200. */
export const format = defineFormat({
  name: 'slack',
  success,
  paged: { ...success, response_metadata: { next_cursor: field.paging.nextCursor.or('') } },
  fail: { ok: false, error: forFastify.or(field.code.or(byStatus)) },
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
