import { defineFormat, field } from 'fastify-envelope'

const commonFields = { status: field.status, detail: field.message, instance: field.path }
const failure = { type: field.errorType, title: field.title, ...commonFields, '...': field.data }

/**
 * In the style of RFC 9457's own examples, with data as extension members. Register it with
 * `validationStatus: 422`.
 */
export const format = defineFormat({
  name: 'rfc-9457',
  success: field.data,
  fail: failure,
  invalid: {
    type: 'https://example.com/probs/invalid',
    title: 'Your request is not valid.',
    ...commonFields,
    errors: field.details({ detail: field.detail.message, pointer: field.detail.fragment })
  },
  error: failure,
  failureType: 'application/problem+json'
})
