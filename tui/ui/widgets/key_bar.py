"""The line at the foot of every screen."""

from textual.widgets import Footer


class KeyBar(Footer):
    """A footer that is rebuilt only when its keys change. Textual's is at every change of focus."""

    _keys: object = None

    async def recompose(self) -> None:
        if not self.is_attached or self._pruning:
            return
        active = self.screen.active_bindings.values()
        keys = [(each.binding, each.enabled) for each in active if each.binding.show]
        if keys != self._keys:
            self._keys = keys
            await super().recompose()
