import { defineFormat, field } from 'fastify-envelope'

const stringSchema = { type: 'string' }
const pagingSchema = {
  type: 'object',
  properties: { next: { type: 'object', properties: { after: stringSchema, link: stringSchema } } }
}

/** The last page has no `paging` at all. */
const paging = field
  .fromRequest('paging', pagingSchema, (_, { paging, links }) =>
    paging?.hasMore ? { next: { after: paging.nextCursor, link: links.nextPage } } : undefined
  )
  .optional()

const CATEGORIES = {
  400: 'VALIDATION_ERROR',
  401: 'INVALID_AUTHENTICATION',
  404: 'OBJECT_NOT_FOUND',
  409: 'CONFLICT',
  429: 'RATE_LIMITS'
} as const

const failure = {
  status: 'error',
  message: field.message,
  correlationId: field.requestId,
  category: field.status.lookup(CATEGORIES, 'ERROR')
} as const
const errors = field.details({ message: field.detail.sentence, in: field.detail.path })

/** In the style of HubSpot's CRM API. Use cursor pagination, with `param: 'after'`. */
export const format = defineFormat({
  name: 'hubspot',
  success: field.data,
  paged: { results: field.data, paging },
  fail: failure,
  invalid: { ...failure, errors },
  error: failure
})
