import { defineFormat, EnvelopeError, field } from 'fastify-envelope'

/**
 * Pass this as the `mapError` option. It keeps Fastify's own error codes, such as the code for
 * malformed JSON, out of the `code` field.
 */
export function mapError(
  error: Error & { code?: unknown; statusCode?: number }
): EnvelopeError | undefined {
  const { code, statusCode = 500, message } = error
  const isFastifyError = `${code}`.startsWith('FST_') && code !== 'FST_ERR_VALIDATION'
  return isFastifyError && statusCode < 500 ? new EnvelopeError(statusCode, message) : undefined
}

/**
 * In the style of Stripe's API: a single object has no envelope, and only the first validation
 * error is sent.
 */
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
