// Compiles a template into a function that returns the response body as JSON text. The template
//
//   { ok: true, result: field.data, code: field.code.optional() }
//
// becomes this function, in which each `writeFieldN` is a `FieldWriter` from write-field.ts:
//
//   function writeEnvelope (context) {
//     let value
//     return '{"ok":true,"result":' + (writeField0(context) ?? 'null') +
//       ((value = writeField1(context)) === undefined ? '' : ',"code":' + value) + '}'
//   }
//
// Generated code is faster than a loop over the fields, because each field gets its own call site,
// which V8 can inline. The template's keys and constants enter the code only as string literals,
// so a template cannot inject code.

import { fallbackOf, mayBeAbsent } from '../../schemas/declaration/inspect-format.js'
import {
  type DataShape,
  type FieldSpec,
  fieldSpecOf,
  isObject,
  SPREAD,
  type Template,
  type TemplateName
} from '../../schemas/declaration/template.js'
import type { Writer } from './render-context.js'
import { joinShapedData } from './write-data.js'
import { createFieldWriter, type FieldWriter } from './write-field.js'
import { createSpreadWriter } from './write-spread.js'

/** JavaScript source that evaluates to JSON text. */
interface Expression {
  code: string
  /** Set if the expression writes a `field.dataAs()`, so that `joinShapedData` can replace it. */
  dataShape?: DataShape
}

/** A part of the body: constant JSON text, or an expression that is evaluated for each response. */
type Fragment = string | Expression

/** A key of an object in a template, with its value. */
type Property = [key: string, template: Template]

/**
 * Works out a field's JSON text at compile time. Returns the text, `undefined` if the field never
 * has a value, or `false` if the field must be written for each response.
 */
export type ConstantFolder = (
  spec: FieldSpec,
  writeField: FieldWriter
) => string | undefined | false

/** Returns the source that concatenates the fragments. Adjacent constants become one literal. */
function toCode(fragments: Fragment[]): string {
  const merged: Fragment[] = []
  for (const fragment of fragments) {
    const last = merged.length - 1
    if (typeof fragment === 'string' && typeof merged[last] === 'string') merged[last] += fragment
    else merged.push(fragment)
  }
  const operands = merged.map((fragment) =>
    typeof fragment === 'string' ? JSON.stringify(fragment) : fragment.code
  )
  return `(${operands.join(' + ') || '""'})`
}

/** Returns the source for a whole body. A body with `field.dataAs()` is joined by a faster path. */
function toBodyCode(fragments: Fragment[]): string {
  for (const [index, fragment] of fragments.entries()) {
    if (typeof fragment === 'string' || !fragment.dataShape) continue
    const head = toCode(fragments.slice(0, index))
    const tail = toCode(fragments.slice(index + 1))
    return `joinShapedData(${head}, context, ${tail}, ${JSON.stringify(fragment.dataShape)})`
  }
  return toCode(fragments)
}

/** The generated function's variable, in which `branchOnValue` stores a field's JSON text. */
const VALUE: Expression = { code: 'value' }

/** Returns an expression that calls a field's writer once, and branches on the result. */
function branchOnValue(call: string, ifAbsent: Fragment[], ifPresent: Fragment[]): Expression {
  return { code: `((value = ${call}) === undefined ? ${toCode(ifAbsent)} : ${toCode(ifPresent)})` }
}

/** Returns the writer of a single field. */
export const compileField = (spec: FieldSpec): FieldWriter =>
  createFieldWriter(spec, (item) => compileWriter(item, 'invalid'))

/**
 * Returns the writer of a template. `templateName` decides which fields always have a value, and
 * so need no check in the generated code.
 */
export function compileWriter(
  template: Template,
  templateName: TemplateName,
  foldConstant?: ConstantFolder
): Writer {
  const fieldWriters = new Map<string, FieldWriter>()

  /** Makes a field's writer available to the generated code. Returns the source that calls it. */
  function addFieldWriter(writeField: FieldWriter): string {
    const name = `writeField${fieldWriters.size}`
    fieldWriters.set(name, writeField)
    return `${name}(context)`
  }

  // In the functions below, `prefix` and `suffix` are the key and the comma around a value. They
  // are passed down because an optional field without a value must leave them out too.

  function fieldFragments(spec: FieldSpec, prefix: string, suffix: string): Fragment[] {
    const writeField = compileField(spec)
    const quoteMark = spec.asString ? '"' : ''
    const present = (value: Fragment): Fragment[] => [prefix, quoteMark, value, quoteMark, suffix]
    const absent = (): Fragment[] =>
      spec.optional ? [] : templateFragments(fallbackOf(spec), prefix, suffix)

    const constant = foldConstant ? foldConstant(spec, writeField) : false
    if (constant === undefined) return absent()
    if (constant !== false) return present(constant)

    const call = addFieldWriter(writeField)
    if (!mayBeAbsent(spec, templateName)) return present({ code: call })
    if (!spec.optional && fallbackOf(spec) === null && !spec.asString) {
      return present({ code: `(${call} ?? "null")`, dataShape: spec.shape })
    }
    return [branchOnValue(call, absent(), present(VALUE))]
  }

  function spreadFragments(
    spec: FieldSpec,
    templateKeys: string[],
    prefix: string,
    suffix: string
  ): Fragment[] {
    const writeField = compileField(spec)
    if (foldConstant && foldConstant(spec, writeField) === undefined) return []
    const call = addFieldWriter(createSpreadWriter(spec, writeField, templateKeys))
    return [branchOnValue(call, [], [prefix, VALUE, suffix])]
  }

  function objectFragments(properties: Property[]): Fragment[] {
    const templateKeys = properties.map(([key]) => key).filter((key) => key !== SPREAD)
    const propertyFragments = ([key, child]: Property, prefix: string, suffix: string) =>
      key === SPREAD
        ? spreadFragments(fieldSpecOf(child) as FieldSpec, templateKeys, prefix, suffix)
        : templateFragments(child, `${prefix}${JSON.stringify(key)}:`, suffix)

    const firstRequired = properties.findIndex(
      ([key, child]) => key !== SPREAD && !fieldSpecOf(child)?.optional
    )
    if (firstRequired < 0) {
      // Any property may be left out, so each starts with a comma, and the first comma is cut off.
      const fragments = properties.flatMap((property) => propertyFragments(property, ',', ''))
      return ['{', { code: `${toCode(fragments)}.slice(1)` }, '}']
    }
    // Properties before the first required key end with a comma, and those after it start with a
    // comma. A property that is left out then takes its comma with it.
    const fragments = properties.flatMap((property, index) =>
      propertyFragments(
        property,
        index > firstRequired ? ',' : '',
        index < firstRequired ? ',' : ''
      )
    )
    return ['{', ...fragments, '}']
  }

  function templateFragments(node: Template, prefix = '', suffix = ''): Fragment[] {
    const spec = fieldSpecOf(node)
    if (spec) return fieldFragments(spec, prefix, suffix)
    if (Array.isArray(node)) {
      const items = node.flatMap((item, index) => templateFragments(item, index ? ',' : ''))
      return [prefix, '[', ...items, ']', suffix]
    }
    if (isObject(node)) {
      return [prefix, ...objectFragments(Object.entries(node) as Property[]), suffix]
    }
    return [prefix, JSON.stringify(node), suffix]
  }

  const bodyCode = toBodyCode(templateFragments(template).filter((fragment) => fragment !== ''))
  const source = `return function writeEnvelope (context) { let value; return ${bodyCode} }`
  const createWriter = new Function('joinShapedData', ...fieldWriters.keys(), source)
  return createWriter(joinShapedData, ...fieldWriters.values())
}
