import { Type } from '@sinclair/typebox'
import fc from 'fast-check'

export const SEED = 20261218

/** Text with the characters that break naive writers. */
export const text = fc.string({
  unit: fc.oneof(
    fc.constantFrom(
      '"',
      '\\',
      '\n',
      '\r',
      '\0',
      '\ud800',
      '\udfff',
      '\u2028',
      '😀',
      '__proto__',
      '}',
      ','
    ),
    fc.string({ minLength: 1, maxLength: 1 })
  )
})

const leaves = fc.constantFrom(
  [Type.String(), text],
  [Type.Integer(), fc.integer()],
  [Type.Number(), fc.double({ noNaN: true, noDefaultInfinity: true })],
  [Type.Boolean(), fc.boolean()],
  [Type.Null(), fc.constant(null)]
)

/** Generates [schema, arbitrary of matching values]. Objects also have one undeclared key. */
export const schemaWithValues = fc.letrec((tie) => ({
  any: fc.oneof({ maxDepth: 3 }, leaves, tie('list'), tie('object')),
  list: tie('any').map(([schema, values]) => [
    Type.Array(schema),
    fc.array(values, { maxLength: 3 })
  ]),
  object: fc
    .tuple(tie('any'), tie('any'))
    .map(([a, b]) => [
      Type.Object({ data: a[0], message: b[0] }),
      fc.record({ data: a[1], message: b[1], surplus: text }, { noNullPrototype: true })
    ])
})).any
