import { jarspec, jarspecV2 } from './jarspec.js'
import { jrc } from './jrc.js'
import { jsend } from './jsend.js'
import { jur } from './jur.js'
import { jurV1 } from './jur-v1.js'
import { problem } from './problem.js'
import { rjes } from './rjes.js'

export const builtInFormats = [jur, jurV1, jrc, jarspec, jarspecV2, rjes, jsend, problem] as const

export type BuiltInFormat = (typeof builtInFormats)[number]

export type FormatName = BuiltInFormat['name']
