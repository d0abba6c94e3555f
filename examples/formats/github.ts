import { defineFormat, field } from 'fastify-envelope'

const commonFields = {
  documentation_url: field.unchecked('https://docs.example/rest'),
  status: field.status.asString()
}
const failure = { message: field.message, ...commonFields }

/**
 * In the style of GitHub's REST API. Register it with `validationStatus: 422`, and include an
 * origin in `linkBase`. Octokit puts its base URL before a relative link, which would repeat any
 * path prefix.
 */
export const format = defineFormat({
  name: 'github',
  success: field.data,
  fail: failure,
  invalid: {
    message: 'Validation Failed',
    errors: field.details({
      resource: field.unchecked('User'),
      field: field.detail.path,
      code: field.detail.code.lookup({ required: 'missing_field' }, 'invalid')
    }),
    ...commonFields
  },
  error: failure
})
