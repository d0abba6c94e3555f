import ajvErrors from 'ajv-errors'
import localize from 'ajv-i18n'
import { EnvelopeError } from 'fastify-envelope'
import { validatorCompiler as zodCompiler } from 'fastify-type-provider-zod'
import Joi from 'joi'
import t from 'tap'
import * as yup from 'yup'
import { z } from 'zod'
import { serve } from '../../helpers/server.js'

const userSchema = {
  type: 'object',
  required: ['name'],
  properties: { role: { anyOf: [{ const: 'a' }, { const: 'b' }] } }
}
const customOptions = { allErrors: true }

/** Posts a body, and returns the message, the code and the details of the response. */
async function getFailure(t, route, json, fastifyOptions) {
  const routes = (app) => app.post('/', { handler: async () => 1, ...route })
  const api = await serve(t, { format: 'problem' }, routes, fastifyOptions)
  const { detail, code, errors } = (await api('/', { json })).json
  return [detail, code, ...errors.map(({ pointer, detail }) => `${pointer} ${detail}`)]
}

t.test('messages translated by ajv-i18n are kept', async (t) => {
  const details = [
    '/name muss das erforderliche Attribut name enthalten',
    '/role muss einem der Schemata in "anyOf" entsprechen'
  ]
  const schemaErrorFormatter = (errors) => localize.de(errors) ?? new Error(errors[0].message)
  t.strictSame(
    await getFailure(
      t,
      { schema: { body: userSchema } },
      { role: 'x' },
      { schemaErrorFormatter, ajv: { customOptions } }
    ),
    ['muss das erforderliche Attribut name enthalten', undefined, ...details]
  )
  const errorHandler = (error) => localize.de(error.validation) ?? error
  t.strictSame(
    await getFailure(
      t,
      { schema: { body: userSchema }, errorHandler },
      { role: 'x' },
      { ajv: { customOptions } }
    ),
    ['name muss das erforderliche Attribut name enthalten', undefined, ...details]
  )
})

t.test('messages from ajv-errors are kept, each at its own path', async (t) => {
  const body = {
    type: 'object',
    required: ['name', 'mail'],
    properties: {
      age: { type: 'integer', errorMessage: 'must be a whole number' },
      size: { anyOf: [{ type: 'null' }, { type: 'integer', errorMessage: 'Give a size' }] },
      home: {
        anyOf: [
          { type: 'null' },
          { type: 'object', required: ['zip'], errorMessage: { required: { zip: 'Give a zip' } } }
        ]
      }
    },
    errorMessage: { required: { name: 'Tell us your name' } }
  }
  t.strictSame(
    await getFailure(
      t,
      { schema: { body } },
      { age: 'x', size: 'x', home: {} },
      { ajv: { customOptions, plugins: [ajvErrors] } }
    ),
    [
      'mail is required',
      undefined,
      '/mail is required',
      '/age must be a whole number',
      '/size Give a size',
      '/home/zip Give a zip',
      '/name Tell us your name'
    ]
  )
})

t.test(
  'a message and code set through schemaErrorFormatter or attachValidation are kept',
  async (t) => {
    const custom = { message: 'Please check the form', code: 'FORM_1' }
    const expected = [custom.message, custom.code, '/name is required']
    const schema = { body: userSchema }
    const formatters = [
      () => Object.assign(new Error(), custom),
      () => new EnvelopeError(400, custom.message, custom)
    ]
    for (const schemaErrorFormatter of formatters) {
      t.strictSame(
        await getFailure(t, { schema, schemaErrorFormatter }, {}),
        expected,
        `${schemaErrorFormatter}`
      )
    }
    const editing = (edit) => ({
      schema,
      attachValidation: true,
      handler: async ({ validationError }) => Object.assign(validationError, edit(validationError))
    })
    t.strictSame(
      await getFailure(
        t,
        editing(() => custom),
        {}
      ),
      expected
    )
    t.equal(
      (
        await getFailure(
          t,
          editing(({ message }) => ({ message: `${message}!` })),
          {}
        )
      )[0],
      "body must have required property 'name'!"
    )
    t.equal(
      (
        await getFailure(
          t,
          editing(() => ({ message: '' })),
          {}
        )
      )[0],
      'name is required'
    )
  }
)

t.test("Zod's custom and translated messages are kept", async (t) => {
  t.teardown(() => z.config(z.locales.en()))
  z.config(z.locales.de())
  const body = z.object({
    name: z.string('Dein Name'),
    role: z.union([z.literal('a'), z.null()]),
    home: z.union([z.null(), z.object({ zip: z.string('PLZ') })])
  })
  t.strictSame(
    await getFailure(
      t,
      { schema: { body }, validatorCompiler: zodCompiler },
      { role: 1, home: {} }
    ),
    ['name: Dein Name', undefined, '/name Dein Name', '/role Ungültige Eingabe', '/home/zip PLZ']
  )
})

t.test("Joi's messages and paths are kept", async (t) => {
  const body = Joi.object({
    tags: Joi.array().items(Joi.number().min(3)),
    name: Joi.string().required().messages({ 'any.required': 'Tell us your name' })
  })
  const validatorCompiler =
    ({ schema }) =>
    (data) =>
      schema.validate(data, { abortEarly: false })
  t.strictSame(await getFailure(t, { schema: { body }, validatorCompiler }, { tags: [1] }), [
    '"tags[0]" must be greater than or equal to 3',
    undefined,
    '/tags/0 "tags[0]" must be greater than or equal to 3',
    '/name Tell us your name'
  ])
})

t.test("Yup's messages and paths are kept", async (t) => {
  const body = yup.object({
    tags: yup.array(yup.number().min(3)),
    'a.b': yup.string().required('Tell us')
  })
  const route = (abortEarly) => ({
    schema: { body },
    validatorCompiler:
      ({ schema }) =>
      (data) => {
        try {
          return { value: schema.validateSync(data, { abortEarly }) }
        } catch (error) {
          return { error }
        }
      }
  })
  const tooSmall = 'tags[0] must be greater than or equal to 3'
  t.strictSame(await getFailure(t, route(false), { tags: [1] }), [
    tooSmall,
    undefined,
    `/tags/0 ${tooSmall}`,
    '/a.b Tell us'
  ])
  t.strictSame(await getFailure(t, route(true), {}), ['Tell us', undefined, '/a.b Tell us'])
  t.match((await getFailure(t, route(true), []))[2], /^ this must be a `object`/)
})
