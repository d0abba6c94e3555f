import { defineFormat, field } from 'fastify-envelope'

const success = { ok: true, '...': field.data } as const

/** In the style of Slack's Web API: the data's keys stand beside `ok`, and failures go out with 200. */
export const format = defineFormat({
  name: 'slack',
  success,
  paged: { ...success, response_metadata: { next_cursor: field.paging.nextCursor.or('') } },
  fail: {
    ok: false,
    error: field.code.or(
      field.status.lookup({ 401: 'not_authed', 429: 'ratelimited' }, 'invalid_request')
    )
  },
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
  alwaysOk: true
})
