"""A FITS header as the cards that it is made of. A card that is not set keeps its bytes."""

import re
import textwrap
from dataclasses import dataclass, replace
from typing import Self

from astropy.io import fits

from dudenoise._files.document import BytesAt

BLOCK = 2880
_CARD, _KEYWORD = 80, 8  # The lengths of a card and of its keyword.
_END = b"END".ljust(_KEYWORD)
_PRINTABLE = re.compile(rb"[ -~]*")

Value = str | int | float | bool


@dataclass(frozen=True)
class FitsHeader:
    cards: tuple[bytes, ...] = ()  # Without the END card.

    @classmethod
    def at(cls, bytes_at: BytesAt, offset: int) -> Self:
        cards: list[bytes] = []
        while not (card := bytes_at(offset + _CARD * len(cards), _CARD)).startswith(_END):
            if not _PRINTABLE.fullmatch(card[:_KEYWORD]):
                raise ValueError("a FITS header is damaged: it has no END card")
            cards.append(card)
        return cls(tuple(cards))

    def __contains__(self, keyword: str) -> bool:
        return self._place(keyword) is not None

    def get(self, keyword: str) -> Value | None:
        if (place := self._place(keyword)) is None:
            return None
        try:
            value = self._parsed(place).value
        except fits.VerifyError:
            return None
        return value if isinstance(value, Value) else None

    def text(self, keyword: str) -> str:
        return str(self.get(keyword) or "").strip().upper()

    def number(self, keyword: str, default: float) -> float:
        value = self.get(keyword)
        return value if isinstance(value, int | float) else default

    def count(self, keyword: str, default: int | None = None) -> int:
        value = self.get(keyword) if keyword in self else default
        if type(value) is not int or value < 0:
            raise ValueError(f"a FITS header is damaged: it has no valid {keyword}")
        return value

    def shape(self, prefix: str = "") -> tuple[int, ...]:
        """In NumPy's order of axes, which is the reverse of FITS's."""
        axes = range(self.count(f"{prefix}NAXIS"), 0, -1)
        return tuple(self.count(f"{prefix}NAXIS{axis}") for axis in axes)

    def with_values(self, values: dict[str, Value]) -> Self:
        """Sets these values. An existing card keeps its place and its comment."""
        cards = list(self.cards)
        for keyword, value in values.items():
            if (place := self._place(keyword)) is None:
                cards.append(fits.Card(keyword, value).image.encode())
            elif self.get(keyword) != value:
                card = fits.Card(keyword, value).image.rstrip().ljust(30)
                comment = self._parsed(place).comment if self.get(keyword) is not None else ""
                card += f" / {comment}" if comment else ""
                cards[place] = card.encode("latin-1")[:_CARD].ljust(_CARD)
        return replace(self, cards=tuple(cards))

    def without(self, *keywords: str) -> Self:
        places = set(map(self._place, keywords))
        return replace(self, cards=tuple(c for at, c in enumerate(self.cards) if at not in places))

    def with_history(self, *sentences: str) -> Self:
        lines = [line for each in sentences for line in textwrap.wrap(each, _CARD - _KEYWORD)]
        added = (f"HISTORY {line}".encode("ascii", "replace").ljust(_CARD) for line in lines)
        return replace(self, cards=(*self.cards, *added))

    def to_bytes(self) -> bytes:
        data = b"".join([*self.cards, _END])
        return data.ljust(padded(len(data)))

    def _place(self, keyword: str) -> int | None:
        start = keyword.encode().ljust(_KEYWORD) + b"="
        return next((at for at, card in enumerate(self.cards) if card.startswith(start)), None)

    def _parsed(self, place: int) -> fits.Card:
        # Real headers have degree signs and the like in their comments, which astropy refuses.
        return fits.Card.fromstring(re.sub(rb"[^ -~]", b"?", self.cards[place]).decode())


def padded(length: int) -> int:
    return length + -length % BLOCK
