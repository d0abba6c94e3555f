import { defineFormat, field } from 'fastify-envelope'

const tail = {
  documentation_url: field.unchecked('https://docs.example/rest'),
  status: field.status.asString()
}
const failure = { message: field.message, ...tail }

/**
 * In the style of GitHub's REST API. Register it with `validationStatus: 422`, and with an origin in
 * `linkBase`: Octokit puts its own base before a relative link, and so doubles any prefix.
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
    ...tail
  },
  error: failure
})
