import { defineFormat, field } from 'fastify-envelope'

const { page, pageSize, total, pageCount } = field.paging

const fieldErrorSchema = {
  type: 'object',
  properties: { code: { type: 'string' }, message: { type: 'string' } }
}

/** Maps the path of each invalid field to its code and message. */
const data = field.fromRequest(
  'data',
  { type: 'object', additionalProperties: fieldErrorSchema },
  (_, { details }) =>
    Object.fromEntries(
      details.map(({ path, code = 'invalid', message }) => [
        path,
        { code: `validation_${code}`, message }
      ])
    )
)
const failure = { status: field.status, message: field.message, data: data.or({}) }

/** In the style of PocketBase's API: a record has no envelope, and validation errors are a map. */
export const format = defineFormat({
  name: 'pocketbase',
  success: field.data,
  paged: { page, perPage: pageSize, totalItems: total, totalPages: pageCount, items: field.data },
  fail: failure,
  error: failure
})
