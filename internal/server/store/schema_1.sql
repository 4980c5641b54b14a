-- Times are Unix milliseconds, and 0 is "never". A *_key column holds its
-- namesake in lower case, because SQLite folds only ASCII. seq orders lists, so
-- new rows never shift a page.

CREATE TABLE account (
  singleton           INTEGER PRIMARY KEY CHECK (singleton = 1),
  id                  TEXT NOT NULL,
  default_permissions TEXT NOT NULL CHECK (json_valid(default_permissions))
) STRICT;

CREATE TABLE users (
  seq                 INTEGER PRIMARY KEY AUTOINCREMENT,
  id                  TEXT NOT NULL UNIQUE,
  type                TEXT NOT NULL CHECK (type IN ('user', 'service_account')),
  email               TEXT NOT NULL,
  identifier          TEXT NOT NULL,
  identifier_key      TEXT NOT NULL,
  name                TEXT NOT NULL,
  name_key            TEXT NOT NULL,
  first_name          TEXT NOT NULL,
  last_name           TEXT NOT NULL,
  position            TEXT NOT NULL,
  description         TEXT NOT NULL,
  avatar_url          TEXT NOT NULL,
  sso                 INTEGER NOT NULL,
  mfa_enabled         INTEGER NOT NULL,
  enabled             INTEGER NOT NULL,
  email_verified      INTEGER NOT NULL,
  overrides           TEXT NOT NULL CHECK (json_valid(overrides)),
  password_hash       TEXT NOT NULL DEFAULT '',
  invite_token        TEXT UNIQUE,
  invite_expires_at   INTEGER NOT NULL,
  created_at          INTEGER NOT NULL,
  updated_at          INTEGER NOT NULL,
  joined_at           INTEGER NOT NULL,
  last_login_at       INTEGER NOT NULL,
  password_changed_at INTEGER NOT NULL,
  created_by_id       TEXT NOT NULL,
  created_by_name     TEXT NOT NULL,
  created_by_email    TEXT NOT NULL,
  updated_by_id       TEXT NOT NULL,
  updated_by_name     TEXT NOT NULL,
  updated_by_email    TEXT NOT NULL,
  CHECK (email <> '' OR (type = 'service_account' AND name <> ''))
) STRICT;
CREATE UNIQUE INDEX users_email ON users (email) WHERE email <> '';
CREATE UNIQUE INDEX users_identifier ON users (identifier_key) WHERE identifier_key <> '';
CREATE UNIQUE INDEX users_nameless ON users (name_key) WHERE email = '';
-- Skipping to an offset walks this narrow index, not the wide rows.
CREATE INDEX users_order ON users (seq);

CREATE TABLE removed_users (
  seq        INTEGER PRIMARY KEY AUTOINCREMENT,
  id         TEXT NOT NULL UNIQUE,
  email      TEXT NOT NULL,
  name       TEXT NOT NULL,
  created_at INTEGER NOT NULL
) STRICT;

CREATE TABLE roles (
  seq             INTEGER PRIMARY KEY AUTOINCREMENT,
  id              TEXT NOT NULL UNIQUE,
  name            TEXT NOT NULL CHECK (name <> ''),
  name_key        TEXT NOT NULL UNIQUE,
  description     TEXT NOT NULL,
  permissions     TEXT NOT NULL CHECK (json_valid(permissions)),
  integration_ids TEXT NOT NULL CHECK (json_valid(integration_ids)),
  cloud_providers TEXT NOT NULL CHECK (json_valid(cloud_providers)),
  built_in        INTEGER NOT NULL,
  created_at      INTEGER NOT NULL
) STRICT;

CREATE TABLE teams (
  seq         INTEGER PRIMARY KEY AUTOINCREMENT,
  id          TEXT NOT NULL UNIQUE,
  name        TEXT NOT NULL CHECK (name <> ''),
  name_key    TEXT NOT NULL UNIQUE,
  description TEXT NOT NULL,
  created_at  INTEGER NOT NULL
) STRICT;

CREATE TABLE user_roles (
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  role_id TEXT NOT NULL REFERENCES roles (id) ON DELETE RESTRICT,
  PRIMARY KEY (user_id, role_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX user_roles_role ON user_roles (role_id);

CREATE TABLE team_roles (
  team_id TEXT NOT NULL REFERENCES teams (id) ON DELETE CASCADE,
  role_id TEXT NOT NULL REFERENCES roles (id) ON DELETE RESTRICT,
  PRIMARY KEY (team_id, role_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX team_roles_role ON team_roles (role_id);

CREATE TABLE memberships (
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  team_id TEXT NOT NULL REFERENCES teams (id) ON DELETE CASCADE,
  PRIMARY KEY (user_id, team_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX memberships_team ON memberships (team_id);

CREATE TABLE api_keys (
  seq           INTEGER PRIMARY KEY AUTOINCREMENT,
  id            TEXT NOT NULL UNIQUE,
  user_id       TEXT REFERENCES users (id) ON DELETE CASCADE,
  team_id       TEXT REFERENCES teams (id) ON DELETE CASCADE,
  alias         TEXT NOT NULL,
  description   TEXT NOT NULL,
  created_by    TEXT NOT NULL,
  issuer_id     TEXT NOT NULL,
  expires_at    INTEGER NOT NULL,
  created_at    INTEGER NOT NULL,
  rotated_at    INTEGER NOT NULL,
  CHECK ((user_id IS NULL) <> (team_id IS NULL))
) STRICT;
CREATE INDEX api_keys_user ON api_keys (user_id);
CREATE INDEX api_keys_team ON api_keys (team_id);

-- Every bearer secret: a key's current and overlapping secrets, and the tokens
-- of a login.
CREATE TABLE credentials (
  hash       TEXT PRIMARY KEY,
  kind       TEXT NOT NULL CHECK (kind IN ('key', 'session', 'refresh', 'spent')),
  user_id    TEXT REFERENCES users (id) ON DELETE CASCADE,
  key_id     TEXT REFERENCES api_keys (id) ON DELETE CASCADE,
  expires_at INTEGER NOT NULL,
  CHECK ((user_id IS NULL) <> (key_id IS NULL))
) STRICT, WITHOUT ROWID;
CREATE INDEX credentials_user ON credentials (user_id);
CREATE INDEX credentials_key ON credentials (key_id);

CREATE TABLE outbox (
  seq   INTEGER PRIMARY KEY AUTOINCREMENT,
  email TEXT NOT NULL,
  token TEXT NOT NULL
) STRICT;
