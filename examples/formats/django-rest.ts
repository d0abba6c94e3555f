import { defineFormat, field } from 'fastify-envelope'

/** In the style of Django REST framework: each invalid field is a key of the body. */
export const format = defineFormat({
  name: 'django-rest',
  success: field.data,
  paged: {
    count: field.paging.total,
    next: field.link('nextPage'),
    previous: field.link('prevPage'),
    results: field.data
  },
  fail: { detail: field.message },
  invalid: { '...': field.details('lists') },
  error: { detail: field.message }
})
