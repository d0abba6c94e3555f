import { defineFormat, field } from 'fastify-envelope'

const { pageSize, offset, total } = field.paging
const statusFields = { error: field.statusText, statusCode: field.status }

/** In the style of the nest-standard-response package. */
export const format = defineFormat({
  name: 'nest-standard',
  success: { success: true, data: field.data },
  paged: {
    success: true,
    isArray: true,
    isPaginated: true,
    pagination: { limit: pageSize, offset, count: total },
    data: field.data
  },
  fail: { message: field.message, ...statusFields },
  invalid: { message: field.details(field.detail.sentence), ...statusFields },
  error: { statusCode: field.status, message: field.message }
})
