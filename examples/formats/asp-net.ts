import { defineFormat, field } from 'fastify-envelope'

const RFC = 'https://tools.ietf.org/html/rfc9110#section-15'
const type = field.status
  .lookup({
    400: `${RFC}.5.1`,
    401: `${RFC}.5.2`,
    403: `${RFC}.5.4`,
    404: `${RFC}.5.5`,
    409: `${RFC}.5.10`,
    500: `${RFC}.6.1`
  })
  .optional()
const failure = { type, title: field.title, status: field.status, traceId: field.requestId }

/** In the style of ASP.NET Core's problem details. */
export const format = defineFormat({
  name: 'asp-net',
  success: field.data,
  fail: failure,
  invalid: {
    type,
    title: 'One or more validation errors occurred.',
    status: field.status,
    errors: field.details('lists'),
    traceId: field.requestId
  },
  error: failure,
  failureType: 'application/problem+json'
})
