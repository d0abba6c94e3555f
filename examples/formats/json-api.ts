import { defineFormat, field } from 'fastify-envelope'

const status = field.status.asString()
const failure = { errors: [{ status, title: field.title, detail: field.message }] }

/** In the style of JSON:API. Register it with `validationStatus: 422`. */
export const format = defineFormat({
  name: 'json-api',
  success: { data: field.data },
  paged: {
    data: field.data,
    links: {
      first: field.link('firstPage'),
      last: field.link('lastPage'),
      prev: field.link('prevPage'),
      next: field.link('nextPage')
    }
  },
  fail: failure,
  invalid: {
    errors: field.details({
      status,
      source: { pointer: field.detail.pointer },
      title: field.unchecked('Invalid Attribute'),
      detail: field.detail.message
    })
  },
  error: failure,
  successType: 'application/vnd.api+json',
  failureType: 'application/vnd.api+json'
})
