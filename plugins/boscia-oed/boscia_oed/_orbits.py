"""Finding the candidates that a symmetry of a node can exchange with a given one.

A symmetry is a permutation with a sign for each candidate that keeps the bounds and every entry of `products`. The
search guesses images for a basis, steered by hashes; what it finds is then verified in full.
"""

import numpy as np

from boscia_core.compiled import OK, Flags, Indices, State, Vector, helper, kernel

_MIX, _MOST_GUESSES = 0x2545F4914F6CDD1D, 500


class Orbits(State):
    products: Indices  # a square, by rows: equal entries are equal numbers, and negation is negation
    bases: Indices  # the candidate asked about, then candidates that span
    multipliers: Indices  # one for each of `bases`
    orbit: Flags

    colours: Indices
    keys: Indices  # hashes of each candidate's products with the bases chosen so far,
    image_keys: Indices  # and with their images
    choices: Indices  # for each base: twice its image, plus 1 if the sign is negative
    images: Indices
    signs: Indices
    is_taken: Flags


@helper
def _shift(orbits: Orbits, level: int, direction: int) -> bool:
    """Enter (1) or withdraw (-1) a level's choice. Says whether both sides still show the same keys."""
    size = orbits.orbit.size
    choice = orbits.choices[level]
    factor = direction * orbits.multipliers[level]
    base = orbits.products[orbits.bases[level] * size :]
    image = orbits.products[(choice >> 1) * size :]
    keys, image_keys, colours = orbits.keys, orbits.image_keys, orbits.colours
    image_factor, balance = factor * (1 - 2 * (choice & 1)), 0
    for k in range(size):
        keys[k] += factor * base[k]
        image_keys[k] += image_factor * image[k]
        left = (abs(keys[k]) + colours[k]) * _MIX
        right = (abs(image_keys[k]) + colours[k]) * _MIX
        balance += (left ^ (left >> 29)) * _MIX - (right ^ (right >> 29)) * _MIX
    return balance == 0


@helper
def _completes(orbits: Orbits, lower: Vector, upper: Vector) -> bool:
    """Extend the bases' images to all candidates, and verify that this is a symmetry."""
    size, images, signs, products = orbits.orbit.size, orbits.images, orbits.signs, orbits.products
    for k in range(size):
        orbits.is_taken[k] = False
    for turn in range(size):
        k = (turn + orbits.bases[0]) % size  # the candidate asked about goes first, lest a twin take its image
        images[k] = -1
        for place in range(size):
            image = (place + (orbits.choices[0] >> 1)) % size
            fits = abs(orbits.keys[k]) == abs(orbits.image_keys[image]) and not orbits.is_taken[image]
            if fits and lower[k] == lower[image] and upper[k] == upper[image]:
                images[k] = image
                signs[k] = 1 if orbits.keys[k] == orbits.image_keys[image] else -1
                orbits.is_taken[image] = True
                break
        if images[k] < 0:
            return False
    for i in range(size):
        for k in range(i + 1):
            if products[i * size + k] != signs[i] * signs[k] * products[images[i] * size + images[k]]:
                return False
    return True


@helper
def _finds_symmetry(orbits: Orbits, target: int, lower: Vector, upper: Vector) -> bool:
    """Depth-first, with the first base sent to `target`. It may give up, which loses only a reduction."""
    choices = orbits.choices
    size = orbits.orbit.size
    level = 0
    guesses = 0
    for k in range(size):
        orbits.keys[k] = orbits.image_keys[k] = 0
    choices[0] = 2 * target
    while level >= 0 and guesses < _MOST_GUESSES:
        base, choice = orbits.bases[level], choices[level]
        if choice >= (2 * size if level else 2 * target + 1):
            level -= 1
            if level >= 0:
                _shift(orbits, level, -1)
                choices[level] += 1
            continue
        same_key = orbits.keys[base] == (1 - 2 * (choice & 1)) * orbits.image_keys[choice >> 1]
        if same_key and orbits.colours[base] == orbits.colours[choice >> 1]:
            guesses += 1
            if _shift(orbits, level, 1):
                if level + 1 < choices.size:
                    level += 1
                    choices[level] = 0
                    continue
                if _completes(orbits, lower, upper):
                    return True
            _shift(orbits, level, -1)
        choices[level] += 1
    return False


@kernel
def find_orbit(orbits: Orbits, lower: Vector, upper: Vector) -> int:
    """Mark in `orbit` the images of `bases[0]` under the symmetries found."""
    orbit, size = orbits.orbit, orbits.orbit.size
    for k in range(size):
        orbit[k] = k == orbits.bases[0]
        orbits.colours[k] = (np.int64(lower[k]) * _MIX + np.int64(upper[k])) * _MIX + orbits.products[k * size + k]
    for target in range(size):
        is_alike = orbits.colours[target] == orbits.colours[orbits.bases[0]]
        if is_alike and not orbit[target] and _finds_symmetry(orbits, target, lower, upper):
            for k in range(size):
                image = orbits.images[k]
                while orbit[k] and not orbit[image]:
                    orbit[image], image = True, orbits.images[image]
    return OK
