"""Open the menus from the keyboard."""

from panel.custom import JSComponent


class MenuKeys(JSComponent):
    """panel-material-ui's selects open on a click alone, so this turns the usual keys into one."""

    _esm = """
    export function render({model}) {
      function open(event) {
        const target = event.composedPath()[0]
        const opens = ["Enter", " ", "ArrowDown", "ArrowUp"].includes(event.key)
        if (opens && target.matches?.(".MuiSelect-select")) {
          event.preventDefault()
          target.click()
        }
      }
      document.addEventListener("keydown", open)
      model.on("remove", () => document.removeEventListener("keydown", open))
    }"""

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
