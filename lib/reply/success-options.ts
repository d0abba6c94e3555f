import type { FastifyRequest } from 'fastify'
import { isObject, LINK_RELATIONS, type Links } from '../../schemas/declaration/template.js'
import { mapValues } from '../../schemas/json-schema/schema-tools.js'
import { checkArgument, checkOptionalString } from '../base/errors.js'
import { encodeUrl } from '../base/url.js'
import type { NamedRoute } from '../base/warnings.js'
import { buildPageLinks } from '../paging/page-links.js'
import type { Paging } from '../paging/paging-options.js'
import { resolvePage } from '../paging/resolve-page.js'
import type { Settings } from '../setup/options.js'
import type { ResponseMeta } from '../writer/render-context.js'

type GivenLinks = { [Name in keyof Links]?: string | null | undefined }

export interface SuccessOptions {
  message?: string | undefined
  /** Where the data lies in a longer list. The links and `X-Total-Count` are made from it. */
  paging?: Paging | undefined
  /**
   * Sent in a `Link` header, and in the body where the format has a place for them. Null takes away
   * one that `paging` makes, and `false` all.
   */
  links?: GivenLinks | false | undefined
  /** The `Location` header, as a 201 or a 202 should have. */
  location?: string | undefined
  /** Values for a house format's `field.fromReply` fields. */
  fields?: Readonly<Record<string, unknown>> | undefined
}

const LINK_NAMES = Object.keys(LINK_RELATIONS) as Array<keyof Links>

/** The links that have a value, in wire order, or nothing if there are none. The handler's own win. */
function mergeLinks(given: GivenLinks, made: Links | undefined): Links | undefined {
  const isKnown =
    isObject(given) && Object.keys(given).every((name) => Object.hasOwn(LINK_RELATIONS, name))
  checkArgument(isKnown, 'links', `an object of ${LINK_NAMES.join(', ')}`, given)
  const links: Links = {}
  for (const name of LINK_NAMES) {
    const link = given[name] === null ? undefined : (given[name] ?? made?.[name])
    checkOptionalString(`links.${name}`, link)
    if (link !== undefined) links[name] = link
  }
  return Object.keys(links).length ? links : undefined
}

function withLinkBase(
  meta: ResponseMeta,
  linkBase: NonNullable<Settings['linkBase']>,
  request: FastifyRequest
): ResponseMeta {
  const { links, location } = meta
  if (!links && location === undefined) return meta
  const given = typeof linkBase === 'function' ? linkBase(request) : linkBase
  checkArgument(typeof given === 'string', "linkBase's result", 'a string', given)
  const base = given.endsWith('/') ? given.slice(0, -1) : given
  // Two slashes begin a host.
  const onBase = (url: string): string =>
    url.startsWith('/') && !url.startsWith('//') ? base + url : url
  return {
    ...meta,
    links: links && mapValues({ ...links }, onBase),
    location: location && onBase(location)
  }
}

/** Checks the options of `reply.success`, and makes the links. */
export function toResponseMeta(
  options: SuccessOptions,
  data: unknown,
  request: FastifyRequest,
  settings?: Settings,
  route?: NamedRoute
): ResponseMeta {
  checkArgument(isObject(options), "reply.success's options", 'an object', options)
  const { message, location, fields, paging, links: given } = options
  checkOptionalString('The message', message)
  checkOptionalString('location', location)
  const page = paging === undefined ? undefined : resolvePage(request, paging, data, route)
  const made = page && given !== false ? buildPageLinks(request.originalUrl, page) : undefined
  const links = given ? mergeLinks(given, made) : made
  const plain = { message, links, encodedLinks: links, location, paging: page?.metadata, fields }
  const meta = settings?.linkBase ? withLinkBase(plain, settings.linkBase, request) : plain
  // Those that were made here need no second look.
  if (meta.links !== made) meta.encodedLinks = meta.links && mapValues({ ...meta.links }, encodeUrl)
  return meta
}
