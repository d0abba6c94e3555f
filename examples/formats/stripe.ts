import { defineFormat, field } from 'fastify-envelope'

/** In the style of Stripe's API: a single object is bare, and only the first problem is told. */
export const format = defineFormat({
  name: 'stripe',
  success: field.data,
  paged: { object: 'list', url: field.path, has_more: field.paging.hasMore, data: field.data },
  fail: {
    error: { type: 'invalid_request_error', code: field.code.optional(), message: field.message }
  },
  invalid: {
    error: {
      type: 'invalid_request_error',
      code: field.detail.code.lookup({ required: 'parameter_missing' }, 'parameter_invalid'),
      message: field.message,
      param: field.detail.path
    }
  },
  error: { error: { type: 'api_error', message: field.message } }
})
