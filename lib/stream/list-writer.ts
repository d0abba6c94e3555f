// Serializes the slices of a streamed list. Each slice goes through the serializer for the whole
// data, so its rows get the same JSON as in a plain array. The rows are then cut out of that JSON.
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { BadStreamError, inspectValue } from '../base/errors.js'
import { membersOf } from '../base/json-text.js'
import { sourceOf } from '../base/list-registry.js'
import { discardIfPromise } from '../base/promises.js'
import { messageOf } from '../failure/failure.js'
import type { SelectedSerializer } from '../response/select-serializer.js'
import { hasOneRowSchema } from './list-schema.js'
import type { RowSource } from './row-source.js'

/** Serialized data, split around its rows: `{"total":2,"list":[`, then `1,2`, then `]}`. */
export interface SplitJson {
  before: string
  rowsJson: string
  after: string
}

/** A streamed list, and the data that contains it. */
export interface ListInData {
  source: RowSource
  data: unknown
  /** The list's property, if it was found without calling a getter. Only error messages use it. */
  key?: string
}

export const nestedListError = (): Error =>
  new BadStreamError('must be the data or a top-level property of the data, and not lie deeper')

export const severalListsError = (): Error =>
  new BadStreamError('must be the only one in its response')

const isArrayJson = (json: string): boolean =>
  json.trimStart()[0] === '[' && json.trimEnd().endsWith(']')

export class ListWriter {
  private first: { rows: unknown[]; json: SplitJson } | undefined

  constructor(
    private readonly list: ListInData,
    private readonly serializer: SelectedSerializer,
    private readonly schemaIndex: SchemaIndex
  ) {}

  /**
   * Serializes the data with its first slice, and checks that the route's schema suits streaming.
   */
  writeFirst(rows: unknown[]): SplitJson {
    const { key, json } = this.split(this.serializeFirst(rows))
    if (!hasOneRowSchema(this.serializer.schema, key, this.schemaIndex)) throw this.badSchemaError()
    this.first = { rows, json }
    return json
  }

  /** Returns the JSON of a later slice's rows, without brackets. */
  writeRows(rows: unknown[]): string {
    const first = this.first as NonNullable<ListWriter['first']>
    const { before, after } = first.json
    const isSameAroundRows = (text: string): boolean =>
      text.startsWith(before) && text.endsWith(after)
    const text = this.serialize(rows)
    if (isSameAroundRows(text)) return text.slice(before.length, -after.length)
    // The JSON around the rows has changed, which is harmless if a getter returns the time. So the
    // first slice is serialized again. If the old JSON comes back, the change depends on the rows,
    // as with a `count` getter, and the value that the client gets is wrong.
    if (isSameAroundRows(this.serialize(first.rows))) {
      throw new BadStreamError(
        'cannot be read by a getter of the data, which would see only some rows'
      )
    }
    return this.split(text).json.rowsJson
  }

  private serialize(rows: unknown[]): string {
    const { source, data } = this.list
    const { serialize } = this.serializer
    // If the list is the data, the serializer gets a real array, which is faster than the
    // placeholder.
    const text: unknown = sourceOf(data)
      ? serialize(rows)
      : source.showRows(rows, () => serialize(data))
    return discardIfPromise(text) ? '' : `${text}`
  }

  /** If even an empty list fails, the fault is the schema's and not the first row's. */
  private serializeFirst(rows: unknown[]): string {
    try {
      return this.serialize(rows)
    } catch (error) {
      const isPluginError = `${Object(error).code}`.startsWith('FST_ENVELOPE')
      if (isPluginError || this.acceptsEmptyList()) throw error
      throw Object.assign(this.badSchemaError(`: ${messageOf(error)}`), { cause: error })
    }
  }

  private acceptsEmptyList(): boolean {
    try {
      this.split(this.serialize([]))
      return true
    } catch {
      return false
    }
  }

  private split(text: string): { key: string | undefined; json: SplitJson } {
    const { key, valueStart, end } = this.locateList(text)
    const open = text.indexOf('[', valueStart) + 1
    const close = text.lastIndexOf(']', end - 1)
    const json = {
      before: text.slice(0, open),
      rowsJson: text.slice(open, close),
      after: text.slice(close)
    }
    return { key, json }
  }

  /**
   * Finds the list in the serialized data. It reads only properties that the serializer has
   * written.
   */
  private locateList(text: string): { key?: string; valueStart: number; end: number } {
    const { source, data, key } = this.list
    const isList = (value: unknown): boolean => sourceOf(value) === source
    const fromToJson = (): unknown => source.showRows([], () => Object(data).toJSON?.())

    if (isArrayJson(text) && (isList(data) || isList(fromToJson()))) {
      return { valueStart: 0, end: text.length }
    }
    const members = text.trimStart()[0] === '{' ? membersOf(text) : []
    const arrays = members.filter(({ valueStart, end }) => isArrayJson(text.slice(valueStart, end)))
    const listsIn = (object: unknown): typeof arrays =>
      source.showRows([], () => arrays.filter((member) => isList(Object(object)[member.key])))
    const direct = listsIn(data)
    const [member, second] = direct.length ? direct : listsIn(fromToJson())
    if (second) throw severalListsError()
    if (member) return member
    throw isList(data) || key !== undefined ? this.badSchemaError() : nestedListError()
  }

  private badSchemaError(reason = ''): Error {
    const { key } = this.list
    const subject = key === undefined ? 'the data' : `the property ${inspectValue(key)}`
    return new BadStreamError(
      `needs a response schema that writes ${subject} as a JSON list with one schema for all rows${reason}`
    )
  }
}
