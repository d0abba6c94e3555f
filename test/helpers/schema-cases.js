import { Type } from '@sinclair/typebox'
import { envelope } from 'fastify-envelope'
import TypeV1 from 'typebox'
import { User } from './server.js'

const user = { id: '1', name: 'Ada', password: 'secret' }
const filteredUser = { id: 1, name: 'Ada' }
const tree = { id: 1, secret: 1, children: [{ id: 2, secret: 2, children: [] }] }
const filteredTree = { id: 1, children: [{ id: 2, children: [] }] }

const node = (ref) => ({
  type: 'object',
  required: ['id', 'children'],
  properties: { id: { type: 'integer' }, children: { type: 'array', items: { $ref: ref } } }
})
const Named = Type.Object(User.properties, { $id: 'Named' })

export const SHARED = { ...User, $id: 'Shared', description: 'A shared user' }

const envelopeCase = (data, sent = user, expected = filteredUser) => [
  { 200: envelope(data) },
  sent,
  expected
]

/** Each case is [response schemas, what the handler returns, the data that the client gets]. */
export const SCHEMA_CASES = {
  ref: envelopeCase(Type.Ref('Shared')),
  refs: envelopeCase(Type.Array({ $ref: 'Shared#' }), [user], [filteredUser]),
  id: envelopeCase(Named),
  'same-id': envelopeCase(Named),
  recursive: envelopeCase(
    Type.Recursive((Self) => Type.Object({ id: Type.Integer(), children: Type.Array(Self) }), {
      $id: 'Tree'
    }),
    tree,
    filteredTree
  ),
  'self-ref': envelopeCase(node('#'), tree, filteredTree),
  definitions: envelopeCase(
    {
      type: 'object',
      definitions: { user: User },
      properties: { first: { $ref: '#/definitions/user' }, default: { $ref: '#/definitions/user' } }
    },
    { first: user, default: user },
    { first: filteredUser, default: filteredUser }
  ),
  'recursive-definitions': envelopeCase(
    { $defs: { node: node('#/$defs/node') }, type: 'array', items: { $ref: '#/$defs/node' } },
    [tree],
    [filteredTree]
  ),
  'nested-id': envelopeCase(
    {
      type: 'object',
      definitions: { user: User },
      properties: {
        owner: { $ref: '#/definitions/user' },
        root: { ...node('Inner'), $id: 'Inner' }
      }
    },
    { owner: user, root: tree },
    { owner: filteredUser, root: filteredTree }
  ),
  union: envelopeCase(Type.Union([Type.Array(Type.Integer()), User, Type.Null()]), {
    ...user,
    id: 1
  }),
  nullable: envelopeCase({ ...User, type: ['object', 'null'] }),
  untyped: envelopeCase({ properties: User.properties }),
  'nullable-3.0': envelopeCase({ ...User, nullable: true }),
  intersection: envelopeCase({ allOf: [Type.Pick(User, ['id']), Type.Pick(User, ['name'])] }),
  typebox1: envelopeCase(TypeV1.Object({ id: TypeV1.Integer(), name: TypeV1.String() })),
  fluent: envelopeCase({ isFluentSchema: true, valueOf: () => User }),
  twice: envelopeCase(envelope(User)),
  'content-inside': envelopeCase({ content: { 'application/json': { schema: User } } }),
  'content-outside': [
    {
      200: {
        description: 'Either',
        content: {
          'text/csv': { schema: Type.String() },
          'application/json': { schema: envelope(User) }
        }
      }
    },
    user,
    filteredUser
  ],
  spread: [{ 200: { ...envelope(User), description: 'Spread' } }, user, filteredUser],
  range: [{ '2xx': envelope(User) }, user, filteredUser],
  default: [{ default: envelope(User) }, user, filteredUser]
}

export function schemaRoutes(app) {
  app.addSchema(SHARED)
  for (const [name, [response, sent]] of Object.entries(SCHEMA_CASES)) {
    app.get(`/${name}`, { schema: { response } }, async () => sent)
  }
}
