import { defineFormat, field } from 'fastify-envelope'

const head = { code: 0, msg: field.message.or('ok') } as const
const failure = { code: field.codeOrStatus(), msg: field.message, data: null }

/** In the style of the many APIs that answer `{ code, msg, data }`, always with 200. */
export const format = defineFormat({
  name: 'code-msg-data',
  success: { ...head, data: field.data },
  paged: { ...head, data: { list: field.data, total: field.paging.total } },
  fail: failure,
  error: failure,
  alwaysOk: true
})
