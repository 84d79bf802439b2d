"""The names that different files give to the same camera."""

import re
import unicodedata
from collections.abc import Callable, Iterable


def words(name: str) -> tuple[str, ...]:
    """Runs of letters and of digits, without letter case, punctuation or leading zeros."""
    plain = unicodedata.normalize("NFKC", name).casefold()  # macOS stores accents apart from their letters
    return tuple(re.sub(r"^0+(?=.)", "", word) for word in re.findall(r"\d+|[^\W\d_]+", plain))


def natural_order(name: str) -> tuple[list[tuple[bool, int, str]], str]:
    """A sorting key that puts cam2 before cam10."""
    return [(not word.isdecimal(), len(word) * word.isdecimal(), word) for word in words(name)], name


def match_names(wanted: Iterable[str], offered: Iterable[str], *, loosely: bool = True) -> dict[str, str]:
    """Pair names one to one: equal ones, then those like `cam01` and `Cam_1`, then, if `loosely`, those like `cam01`
    and `int_cam01_img`. A name with no partner, or with several equally good ones, is left out.
    """
    rules: list[Callable[[str, str], bool]] = [str.__eq__, _same_words]
    if loosely:
        rules.append(lambda a, b: _within(a, b) or _within(b, a))
    left, right = list(wanted), list(offered)
    matches = {}
    for alike in rules:
        pairs = [(a, b) for a in left for b in right if alike(a, b)]
        for a, b in pairs:
            if sum(a == other_a or b == other_b for other_a, other_b in pairs) == 1:
                matches[a] = b
                left.remove(a)
                right.remove(b)
    return matches


def _same_words(a: str, b: str) -> bool:
    return words(a) == words(b) != ()


def _within(short: str, long: str) -> bool:
    return f" {' '.join(words(short))} " in f" {' '.join(words(long))} " and bool(words(short))
