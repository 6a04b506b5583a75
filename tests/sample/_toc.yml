format: jb-book
root: book/index
chapters:
  - file: book/06-walks
  - file: book/07-ruin
  - file: book/notes
  - file: book/progress
