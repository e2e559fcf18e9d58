"""Operations from bodies or patches to a body."""
