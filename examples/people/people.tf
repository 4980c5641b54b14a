locals {
  # A spreadsheet may start the file with a byte-order mark.
  rows = csvdecode(trimprefix(file("${path.module}/people.csv"), "\ufeff"))
}
