import { mayBeAbsent } from '../../schemas/declaration/fields-of.js'
import {
  type FieldSpec,
  isObject,
  type Outcome,
  specOf,
  type Template
} from '../../schemas/declaration/template.js'
import { joinShaped } from './data-text.js'
import type { Facts, Writer } from './facts.js'
import { type FieldText, fieldText } from './field-text.js'

/** Ready-made JSON text, or an expression that gives some. */
type Piece = string | { code: string; shape?: string }

/** Gives a field's text ahead of time (nothing if it has no value), or false if it varies. */
export type Foresee = (spec: FieldSpec, text: FieldText) => string | undefined | false

function toCode(pieces: Piece[]): string {
  const merged: Piece[] = []
  for (const piece of pieces) {
    const last = merged.length - 1
    if (typeof piece === 'string' && typeof merged[last] === 'string') merged[last] += piece
    else merged.push(piece)
  }
  const codes = merged.map((piece) =>
    typeof piece === 'string' ? JSON.stringify(piece) : piece.code
  )
  return `(${codes.join(' + ') || '""'})`
}

/**
 * Turns a template into one expression that joins ready-made fragments and the fields' texts.
 * Generated code gives each field a call site of its own, which V8 inlines. The declaration's
 * keys and constants enter that code only as string literals.
 */
export function compileWriter(template: Template, outcome: Outcome, foresee?: Foresee): Writer {
  const texts: FieldText[] = []

  /** The field between `before` and `after`. An optional field without a value drops all three. */
  function fieldPieces(spec: FieldSpec, before: string, after: string): Piece[] {
    const text = fieldText(spec)
    const mark = spec.asString ? '"' : ''
    const present = (value: Piece): Piece[] => [before, mark, value, mark, after]
    const absent = (): Piece[] => (spec.optional ? [] : pieces(spec.or ?? null, before, after))

    const foreseen = foresee ? foresee(spec, text) : false
    if (foreseen !== false) return foreseen === undefined ? absent() : present(foreseen)
    const call = `text${texts.push(text) - 1}(facts)`
    if (!mayBeAbsent(spec, outcome)) return present({ code: call })
    if (!spec.optional && spec.or === undefined && !mark) {
      return present({ code: `(${call} ?? "null")`, shape: spec.shape })
    }
    const code = `((value = ${call}) === undefined ? ${toCode(absent())} : ${toCode(present({ code: 'value' }))})`
    return [{ code }]
  }

  function objectPieces(members: Array<[string, Template]>): Piece[] {
    const label = (key: string): string => `${JSON.stringify(key)}:`
    const anchor = members.findIndex(([, child]) => !specOf(child)?.optional)
    if (anchor < 0) {
      const all = members.flatMap(([key, child]) => pieces(child, `,${label(key)}`))
      return ['{', { code: `${toCode(all)}.slice(1)` }, '}']
    }
    // Commas face the first key that is always there, so none is left over when others drop out.
    const inner = members.flatMap(([key, child], index) =>
      pieces(child, (index > anchor ? ',' : '') + label(key), index < anchor ? ',' : '')
    )
    return ['{', ...inner, '}']
  }

  function pieces(node: Template, before = '', after = ''): Piece[] {
    const spec = specOf(node)
    if (spec) return fieldPieces(spec, before, after)
    if (Array.isArray(node)) {
      const items = node.flatMap((item, index) => pieces(item, index ? ',' : ''))
      return [before, '[', ...items, ']', after]
    }
    const inner = isObject(node)
      ? objectPieces(Object.entries(node as Record<string, Template>))
      : [JSON.stringify(node)]
    return [before, ...inner, after]
  }

  const all = pieces(template).filter((piece) => piece !== '')
  const at = all.findIndex((piece) => typeof piece !== 'string' && piece.shape)
  const shape = JSON.stringify((all[at] as { shape: string } | undefined)?.shape)
  const body = shape
    ? `joinShaped(${toCode(all.slice(0, at))}, facts, ${toCode(all.slice(at + 1))}, ${shape})`
    : toCode(all)
  const names = texts.map((_, index) => `text${index}`)
  const source = `return function writeEnvelope (facts) { let value; return ${body} }`
  return new Function('joinShaped', ...names, source)(joinShaped, ...texts) as (
    facts: Facts
  ) => string
}
