import type { DataShape, TemplateName } from './template.js'

// Types only: what a field's type says where its value depends on the route or the template.

export interface DataSlot<Shape extends DataShape | undefined = undefined> {
  readonly '~data': Shape
}

/** A value that is sure to be there in some templates, and may be absent in the others. */
export interface SureSlot<Value, In extends TemplateName> {
  readonly '~sure': [Value, In]
}

/** A list with one such template for each detail. */
export interface ItemsSlot<Item> {
  readonly '~items': Item
}

/** Whatever this template writes. */
export interface Fallback<T> {
  readonly '~fallback': T
}
