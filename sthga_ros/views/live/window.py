"""A window that shows one frame after another."""

from __future__ import annotations

import io

from PIL import Image

from sthga_ros.views import palette


class Window:
    """Use it from the main thread, and call `show` often: that also handles its events.

    Raises a ValueError that says why if no window can be opened.

    Attributes:
        closed: Whether it has been closed, by the user or by `close`.
    """

    def __init__(self, title: str, size: tuple[int, int]) -> None:
        try:
            import tkinter
        except ImportError:
            raise ValueError(
                'cannot open a window, as this Python has no tkinter (apt install python3-tk)'
            ) from None
        try:
            self._root = tkinter.Tk(className='sthga')
        except tkinter.TclError as error:
            raise ValueError(f'cannot open a window: {error}') from None
        self.closed = False
        self._shown: tuple[Image.Image, tuple[int, int]] | None = None
        self._root.title(title)
        self._root.geometry('{}x{}'.format(*size))
        self._root.protocol('WM_DELETE_WINDOW', self.close)
        self._root.bind('<Escape>', lambda _: self.close())
        self._photo = tkinter.PhotoImage(master=self._root)
        paper = '#' + bytes(palette.PAPER.rgb255).hex()
        label = tkinter.Label(self._root, image=self._photo, background=paper, borderwidth=0)
        label.pack(fill='both', expand=True)

    def show(self, frame: Image.Image) -> None:
        """Show an RGB frame, fitted to the window. The same frame again costs nothing."""
        self._root.update()
        if self.closed:
            return
        size = self._root.winfo_width(), self._root.winfo_height()
        if self._shown is None or self._shown[0] is not frame or self._shown[1] != size:
            self._shown = frame, size
            zoom = min(size[0] / frame.width, size[1] / frame.height)
            fitted = max(round(frame.width * zoom), 1), max(round(frame.height * zoom), 1)
            data = io.BytesIO()
            frame.resize(fitted).save(data, 'PPM')
            self._photo.configure(data=data.getvalue(), width=fitted[0], height=fitted[1])
            self._root.update_idletasks()

    def close(self) -> None:
        """Take the window away."""
        if not self.closed:
            self.closed = True
            self._root.destroy()
