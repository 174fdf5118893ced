// Reads and sets the panel's controls and texts.
import type { GradientScheme } from 'geotape/geodesic'
import type { Unit } from 'geotape/mesh'
import type { DeviceName, Job, Line, Source } from '../protocol.js'

export interface Choices {
  readonly mode: Job['kind']
  readonly gradient: GradientScheme
  readonly method: 'lloyd' | 'lbfgs'
  readonly line: Line
  readonly size: string
  readonly unit: Unit
  readonly device: DeviceName
  readonly shape: Exclude<Source, File> | 'file'
}

export const byId = <E extends HTMLElement>(id: string): E => document.getElementById(id) as E

export const form = byId<HTMLFormElement>('panel')

export const choices = (): Choices => Object.fromEntries(new FormData(form)) as unknown as Choices

/** Checks a radio button, without a `change` event. */
export const choose = <Name extends keyof Choices>(name: Name, value: Choices[Name]): void => {
  const buttons = form.elements.namedItem(name) as RadioNodeList
  buttons.value = value
}

export const write = (id: string, text: string): void => {
  byId(id).textContent = text
}

/** While the status is busy, screen readers do not read out its every change. */
export const setBusy = (isBusy: boolean): void => byId('status').setAttribute('aria-busy', String(isBusy))

/** Hides each element whose `data-for` does not list the scene. */
export const showControlsOf = (mode: Job['kind']): void => {
  document.body.dataset.mode = mode
  for (const element of document.querySelectorAll<HTMLElement>('[data-for]'))
    element.hidden = !element.dataset.for?.split(' ').includes(mode)
}

/** Shows one of the notices that lie over the view, or hides it if the text is empty. */
export const notify = (id: 'error' | 'seams' | 'opening', text: string): void => {
  const notice = byId(id)
  notice.hidden = text === ''
  notice.children[0].textContent = text
}
