// Phones hide their scroll bars, so a button at the foot of a scrolling box says that there is more.

/** Shows `button` while its parent can scroll further down, and makes it scroll. */
export const offerMore = (button: HTMLElement): void => {
  const box = button.parentElement as HTMLElement
  const update = (): void => {
    button.hidden = box.scrollHeight - box.scrollTop - box.clientHeight < 12
  }
  const observer = new ResizeObserver(update)
  for (const element of [box, ...box.children]) if (element !== button) observer.observe(element)
  box.addEventListener('scroll', update)
  button.addEventListener('click', () => box.scrollBy({ top: 0.8 * box.clientHeight }))
}
