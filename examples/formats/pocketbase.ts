import { defineFormat, field } from 'fastify-envelope'

const { page, pageSize, total, pageCount } = field.paging

const problem = {
  type: 'object',
  properties: { code: { type: 'string' }, message: { type: 'string' } }
}

/** An object for each field that failed. */
const data = field.fromRequest(
  'data',
  { type: 'object', additionalProperties: problem },
  (_, { details }) =>
    Object.fromEntries(
      details.map(({ path, code = 'invalid', message }) => [
        path,
        { code: `validation_${code}`, message }
      ])
    )
)
const failure = { status: field.status, message: field.message, data: data.or({}) }

/** In the style of PocketBase's API: a record is bare, and the details are a map of objects. */
export const format = defineFormat({
  name: 'pocketbase',
  success: field.data,
  paged: { page, perPage: pageSize, totalItems: total, totalPages: pageCount, items: field.data },
  fail: failure,
  error: failure
})
