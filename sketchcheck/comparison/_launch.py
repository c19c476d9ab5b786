"""Until its users call Address.parse."""

from sketchcheck._address import Address

place_of = Address.parse
