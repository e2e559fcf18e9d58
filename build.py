"""Build the extension's zip."""

from tools import package

if __name__ == "__main__":
    print(package.build_zip())
