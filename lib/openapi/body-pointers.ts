// Turns a JSON Pointer into a handler's payload into one that finds the same value in the envelope.
import {
  type FieldKind,
  type FieldSpec,
  fieldSpecOf,
  isObject,
  SPREAD,
  type Template
} from '../../schemas/declaration/template.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'

/** The body of one response. */
export interface EnvelopedBody {
  template: Template
  isFailure: boolean
  data: JsonSchema
  schemaIndex: SchemaIndex
}

const escapeKey = (key: string): string => key.replaceAll('~', '~0').replaceAll('/', '~1')

const keysOf = (pointer: string): string[] =>
  pointer
    .split('/')
    .slice(1)
    .map((token) => token.replaceAll('~1', '/').replaceAll('~0', '~'))

const isIndex = (key: string | undefined): boolean => /^\d+$/.test(`${key}`)

/** Returns a template's first field of one kind, and its pointer. A spread adds no key. */
function findField(
  template: unknown,
  kind: FieldKind,
  pointer = ''
): { spec: FieldSpec; pointer: string } | undefined {
  const spec = fieldSpecOf(template)
  if (spec) return spec.kind === kind ? { spec, pointer } : undefined
  return Object.entries(isObject(template) ? template : {})
    .map(([key, child]) =>
      findField(child, kind, key === SPREAD ? pointer : `${pointer}/${escapeKey(key)}`)
    )
    .find(Boolean)
}

/** Returns a schema and the branches of its unions and intersections, with references followed. */
function branchesOf(schema: unknown, schemaIndex: SchemaIndex): JsonSchema[] {
  const found = new Map<string, JsonSchema>()
  const queue = objectsIn([schema])
  for (const branch of queue) {
    const target = dereference(branch, schemaIndex)
    // A union may have itself as a branch.
    const json = JSON.stringify(target)
    if (found.has(json)) continue
    found.set(json, target)
    queue.push(...[target.anyOf, target.oneOf, target.allOf].flatMap(objectsIn))
  }
  return [...found.values()]
}

function declaresPath(schema: unknown, [key, ...rest]: string[], index: SchemaIndex): boolean {
  if (key === undefined) return schema !== undefined
  return branchesOf(schema, index).some(({ properties, items }) =>
    declaresPath(Object(properties)[key] ?? (isIndex(key) ? items : undefined), rest, index)
  )
}

/** Whether `field.dataAs()` puts the data in a list. Without a type, the pointer decides. */
function isPutInList({ shape }: FieldSpec, types: unknown[], [firstKey]: string[]): boolean {
  if (!shape) return false
  if (types.length > 0) return !shape.split('|').some((type) => types.includes(type))
  return shape === 'array' && firstKey !== undefined && !isIndex(firstKey)
}

/** Returns the pointer to the same value in the envelope. A pointer into the envelope is kept. */
export function toEnvelopePointer(pointer: string, body: EnvelopedBody): string {
  const { template, data, schemaIndex } = body
  // A failure's message moves out of its data.
  const message = body.isFailure && pointer === '/message' && findField(template, 'message')
  if (message) return message.pointer
  const field = findField(template, 'data')
  if (!field) return pointer

  const types = branchesOf(data, schemaIndex).flatMap(
    ({ type, properties }) => type ?? (properties ? 'object' : [])
  )
  const isInData = (inner: string): boolean => declaresPath(data, keysOf(inner), schemaIndex)
  const intoData = (inner: string): string =>
    field.pointer + (isPutInList(field.spec, types, keysOf(inner)) ? '/0' : '') + inner

  const startsAtData = field.pointer !== '' && `${pointer}/`.startsWith(`${field.pointer}/`)
  const rest = pointer.slice(field.pointer.length)
  if (startsAtData && isInData(rest)) return rest === '' ? pointer : intoData(rest)
  if (isInData(pointer)) return intoData(pointer)
  // If the data has no schema, a single key such as `id` is more likely the data's.
  const [first = '', ...others] = keysOf(pointer)
  const isEnvelopeKey =
    Object.hasOwn(Object(template), first) && (types.length > 0 || others.length > 0)
  return startsAtData || isEnvelopeKey ? pointer : intoData(pointer)
}
