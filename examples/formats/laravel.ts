import { defineFormat, field } from 'fastify-envelope'

const { page, pageCount, pageSize, total } = field.paging

/** In the style of Laravel's API resources. Register it with `validationStatus: 422`. */
export const format = defineFormat({
  name: 'laravel',
  success: { data: field.data },
  paged: {
    data: field.data,
    links: {
      first: field.link('firstPage'),
      last: field.link('lastPage'),
      prev: field.link('prevPage'),
      next: field.link('nextPage')
    },
    meta: { current_page: page, last_page: pageCount, per_page: pageSize, total }
  },
  fail: { message: field.message },
  invalid: { message: field.message, errors: field.details('lists') },
  error: { message: field.message }
})
