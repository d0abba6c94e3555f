import { defineFormat, field } from 'fastify-envelope'

const STATUS_NAMES = {
  400: 'INVALID_ARGUMENT',
  401: 'UNAUTHENTICATED',
  403: 'PERMISSION_DENIED',
  404: 'NOT_FOUND',
  409: 'ABORTED',
  429: 'RESOURCE_EXHAUSTED',
  500: 'INTERNAL',
  501: 'UNIMPLEMENTED',
  503: 'UNAVAILABLE',
  504: 'DEADLINE_EXCEEDED'
} as const

const error = {
  code: field.status,
  message: field.message,
  status: field.status.lookup(STATUS_NAMES, 'UNKNOWN')
}
const fieldViolations = field.details({
  field: field.detail.path,
  description: field.detail.message
})

/**
 * In the style of Google's APIs (AIP-193). A handler returns a list and its page token as ordinary
 * data.
 */
export const format = defineFormat({
  name: 'aip-193',
  success: field.data,
  fail: { error },
  invalid: {
    error: {
      ...error,
      details: [{ '@type': 'type.googleapis.com/google.rpc.BadRequest', fieldViolations }]
    }
  },
  error: { error }
})
