import { defineFormat, field } from 'fastify-envelope'

const success = { success: true, errors: [], messages: [], result: field.data } as const
const failure = {
  success: false,
  errors: [{ code: field.codeOrStatus(), message: field.message }],
  messages: [],
  result: null
} as const
const { page, pageSize, count, total } = field.paging

/** In the style of Cloudflare's API. */
export const format = defineFormat({
  name: 'cloudflare',
  success,
  paged: { ...success, result_info: { page, per_page: pageSize, count, total_count: total } },
  fail: failure,
  invalid: { ...failure, errors: field.details({ code: 1004, message: field.detail.sentence }) },
  error: failure
})
