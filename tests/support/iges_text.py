"""Small IGES files, written entity by entity and independently of the product's writer."""


class IgesText:
    def __init__(self, unit="2,2HMM", scale="1."):
        self.directory, self.data, self._unit = [], [], f"{scale},{unit}"

    def __call__(self, kind, *values, form=0, matrix=0, color=0, status=0):
        """Add an entity and return its number. A str is a Hollerith string."""
        number = len(self.directory) + 1
        words = [f"{len(v)}H{v}" if isinstance(v, str) else f"{v:.15g}" for v in (kind, *values)]
        lines = [word + "," for word in words[:-1]] + [words[-1] + ";"]
        self.directory += [
            f"{kind:8}{len(self.data) + 1:8}{'':32}{matrix:8}{'':8}{status:08}",
            f"{kind:8}{'':8}{color:8}{len(lines):8}{form:8}",
        ]
        self.data += [f"{line:64}{number:8}" for line in lines]
        return number

    def line(self, start, end):
        return self(110, *start, *end)

    def polygon(self, *points):
        sides = [self.line(*pair) for pair in zip(points, (*points[1:], points[0]))]
        return self(102, len(sides), *sides)

    def write(self, folder):
        header = f",,,,,,32,38,6,308,15,,{self._unit},1,1.,,1.D-7,100.;"
        sections = {"S": [""], "G": [header], "D": self.directory, "P": self.data, "T": [""]}
        lines = [
            f"{line:72}{letter}{number:7}\n"
            for letter, own in sections.items()
            for number, line in enumerate(own, 1)
        ]
        (path := folder / "made.igs").write_text("".join(lines))
        return path
