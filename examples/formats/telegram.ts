import { defineFormat, field } from 'fastify-envelope'

const failure = { ok: false, error_code: field.status, description: field.message } as const

/** In the style of Telegram's Bot API. */
export const format = defineFormat({
  name: 'telegram',
  success: { ok: true, result: field.data },
  fail: failure,
  error: failure
})
