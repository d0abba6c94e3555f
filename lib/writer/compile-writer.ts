import { fallbackOf, mayBeAbsent } from '../../schemas/declaration/fields-of.js'
import {
  type FieldSpec,
  fieldSpecOf,
  isObject,
  SPREAD,
  type Template,
  type TemplateName
} from '../../schemas/declaration/template.js'
import type { RenderContext, Writer } from './render-context.js'
import { joinShaped } from './write-data.js'
import { type FieldText, fieldText } from './write-field.js'
import { spreadText } from './write-spread.js'

/** Ready-made JSON text, or an expression that gives some. */
type Piece = string | { code: string; shape?: string }

/** Gives a field's text ahead of time (nothing if it has no value), or false if it varies. */
export type ConstantFolder = (spec: FieldSpec, text: FieldText) => string | undefined | false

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

export const compileField = (spec: FieldSpec): FieldText =>
  fieldText(spec, (item) => compileWriter(item, 'invalid'))

/**
 * Turns a template into one expression that joins ready-made fragments and the fields' texts.
 * Generated code gives each field a call site of its own, which V8 inlines. The declaration's
 * keys and constants enter that code only as string literals.
 */
export function compileWriter(
  template: Template,
  name: TemplateName,
  foldConstant?: ConstantFolder
): Writer {
  const texts: FieldText[] = []

  /** The field between `before` and `after`. An optional field without a value drops all three. */
  function fieldPieces(spec: FieldSpec, before: string, after: string): Piece[] {
    const text = compileField(spec)
    const mark = spec.asString ? '"' : ''
    const present = (value: Piece): Piece[] => [before, mark, value, mark, after]
    const absent = (): Piece[] => (spec.optional ? [] : pieces(fallbackOf(spec), before, after))

    const foreseen = foldConstant ? foldConstant(spec, text) : false
    if (foreseen !== false) return foreseen === undefined ? absent() : present(foreseen)
    const call = `text${texts.push(text) - 1}(facts)`
    if (!mayBeAbsent(spec, name)) return present({ code: call })
    if (!spec.optional && fallbackOf(spec) === null && !mark) {
      return present({ code: `(${call} ?? "null")`, shape: spec.shape })
    }
    const code = `((value = ${call}) === undefined ? ${toCode(absent())} : ${toCode(present({ code: 'value' }))})`
    return [{ code }]
  }

  function spreadPieces(
    spec: FieldSpec,
    ownKeys: string[],
    before: string,
    after: string
  ): Piece[] {
    const text = compileField(spec)
    if (foldConstant && foldConstant(spec, text) === undefined) return []
    const call = `text${texts.push(spreadText(spec, text, ownKeys)) - 1}(facts)`
    return [
      {
        code: `((value = ${call}) === undefined ? "" : ${toCode([before, { code: 'value' }, after])})`
      }
    ]
  }

  function objectPieces(members: Array<[string, Template]>): Piece[] {
    const ownKeys = members.map(([key]) => key).filter((key) => key !== SPREAD)
    const memberPieces = (
      [key, child]: [string, Template],
      before: string,
      after: string
    ): Piece[] =>
      key === SPREAD
        ? spreadPieces(fieldSpecOf(child) as FieldSpec, ownKeys, before, after)
        : pieces(child, `${before}${JSON.stringify(key)}:`, after)
    const anchor = members.findIndex(
      ([key, child]) => key !== SPREAD && !fieldSpecOf(child)?.optional
    )
    if (anchor < 0) {
      const all = members.flatMap((member) => memberPieces(member, ',', ''))
      return ['{', { code: `${toCode(all)}.slice(1)` }, '}']
    }
    // Commas face the first key that is always there, so none is left over when others drop out.
    const inner = members.flatMap((member, index) =>
      memberPieces(member, index > anchor ? ',' : '', index < anchor ? ',' : '')
    )
    return ['{', ...inner, '}']
  }

  function pieces(node: Template, before = '', after = ''): Piece[] {
    const spec = fieldSpecOf(node)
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
    context: RenderContext
  ) => string
}
