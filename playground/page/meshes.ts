// The controls that choose a mesh: the shapes, the file picker, dropped files, and the offer to close seams.
import type { Loaded, Opening, Source } from '../protocol.js'
import { byId, choices, choose, form, notify, write } from './panel.js'

export interface MeshControls {
  /** Shows the facts of the mesh that was last asked for. Returns whether only its seams have been closed or opened. */
  onLoaded(loaded: Loaded): boolean
  /** Sets the controls back to the mesh that is shown. */
  onFailed(message: string): void
}

const nameOf = (source: Source): string => (typeof source === 'string' ? `the ${source}` : source.name)

/** Calls `load` for the first mesh, and for each mesh that the user asks for. */
export const startMeshControls = (load: (opening: Opening) => void): MeshControls => {
  const [weld, picker] = ['weld', 'file'].map(byId<HTMLInputElement>)
  let shown: Opening = { source: 'bunny', weld: false }
  let wanted = shown
  /** The latest file that could be read, which stays among the choices. */
  let file: Opening | undefined

  const open = (opening: Opening): void => {
    notify('error', '')
    notify('opening', `Opening ${nameOf(opening.source)}…`)
    load((wanted = opening))
  }
  const openFile = (source?: File): void => source && open({ source, weld: false })
  const settle = (): void => {
    notify('opening', '')
    choose('shape', typeof shown.source === 'string' ? shown.source : 'file')
    weld.checked = shown.weld
  }

  form.addEventListener('change', ({ target }) => {
    if ((target as HTMLInputElement).name !== 'shape') return
    const { shape } = choices()
    open(shape === 'file' ? (file ?? shown) : { source: shape, weld: false })
  })
  picker.addEventListener('change', () => {
    openFile(picker.files?.[0])
    picker.value = ''
  })
  weld.addEventListener('change', () => open({ source: shown.source, weld: weld.checked }))
  byId('close-seams').addEventListener('click', () => open({ source: shown.source, weld: true }))
  addEventListener('dragover', (event) => event.preventDefault())
  addEventListener('drop', (event) => {
    event.preventDefault()
    openFile(event.dataTransfer?.files[0])
  })
  open(shown)

  return {
    onLoaded: ({ facts, seamEdges, model }) => {
      const name = nameOf(wanted.source)
      const isSameShape = wanted.source === shown.source && wanted.weld !== shown.weld
      shown = wanted
      if (typeof shown.source !== 'string') {
        file = shown
        write('file-name', name)
        byId('own').hidden = false
      }
      settle()
      write('facts', facts)
      byId('welding').hidden = seamEdges === 0
      byId('sheet-unit').hidden = model.units.name !== undefined
      const offer = `${name} has seams: ${seamEdges.toLocaleString('en')} edges touch other faces but are not joined to them. Lines and decals stop there.`
      notify('seams', seamEdges > 0 && !shown.weld ? offer : '')
      return isSameShape
    },
    onFailed: (message) => {
      settle()
      notify('error', `Could not open ${nameOf(wanted.source)}: ${message}`)
    },
  }
}
