import { defineFormat, field } from 'fastify-envelope'

const statusFields = { error: field.statusText, statusCode: field.status }

/** In the style of NestJS's built-in exceptions. */
export const format = defineFormat({
  name: 'nest',
  success: field.data,
  fail: { message: field.message, ...statusFields },
  invalid: { message: field.details(field.detail.sentence), ...statusFields },
  error: { statusCode: field.status, message: field.message }
})
