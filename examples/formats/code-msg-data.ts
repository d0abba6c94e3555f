import { defineFormat, field } from 'fastify-envelope'

const successFields = { code: 0, msg: field.message.or('ok') } as const
const failure = { code: field.codeOrStatus(), msg: field.message, data: null }

/** In the style of the many APIs that send `{ code, msg, data }`, always with status 200. */
export const format = defineFormat({
  name: 'code-msg-data',
  success: { ...successFields, data: field.data },
  paged: { ...successFields, data: { list: field.data, total: field.paging.total } },
  fail: failure,
  error: failure,
  alwaysOk: true
})
