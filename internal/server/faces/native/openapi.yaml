openapi: 3.0.3
info:
  title: rbacctl serve, native API
  version: "1"
  description: >-
    Users, roles, teams, memberships and API keys of one account. x-needs is the
    permission that an operation asks for; iam:admin includes the other two.
    Bodies are JSON of at most 1 MiB. Unknown fields and query parameters are refused.
security:
  - bearer: []
paths:
  /health:
    get:
      summary: Answer when the database does
      x-needs: anyone
      security: []
      responses:
        "204": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /openapi.yaml:
    get:
      summary: This file
      x-needs: anyone
      security: []
      responses:
        "200":
          description: This file
          content: {application/yaml: {}}
        default: {$ref: "#/components/responses/Error"}
  /login:
    post:
      summary: Trade a password, or a key's ID and secret, for a token that lasts an hour
      x-needs: anyone
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                email: {type: string}
                password: {type: string}
                accessKey: {type: string}
                secretKey: {type: string}
      responses:
        "200":
          description: The token
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [accessToken, expiresAt, tokenType]
                properties:
                  accessToken: {type: string}
                  expiresAt: {type: integer, description: Unix seconds}
                  tokenType: {type: string, enum: [Bearer]}
        default: {$ref: "#/components/responses/Error"}
  /outbox:
    get:
      summary: List the invitation mails that would have been sent, oldest first
      x-needs: iam:admin
      responses:
        "200":
          description: The mails
          content:
            application/json:
              schema:
                type: array
                items:
                  type: object
                  additionalProperties: false
                  required: [email, token]
                  properties:
                    email: {type: string}
                    token: {type: string}
        default: {$ref: "#/components/responses/Error"}
  /invitations/accept:
    post:
      summary: Accept an invitation, as the invitee
      x-needs: anyone
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [token, password]
              properties:
                token: {type: string}
                password: {type: string, minLength: 8}
                name: {type: string}
      responses:
        "200":
          description: The user, now active
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [id, email, status]
                properties:
                  id: {type: string}
                  email: {type: string}
                  status: {$ref: "#/components/schemas/Status"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/me:
    get:
      summary: Get the caller, with key_id when the token is or came from an API key
      x-needs: signed in
      responses:
        "200":
          description: A user, or for a team's key the team with type TEAM
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/User"
                  - $ref: "#/components/schemas/Team"
        default: {$ref: "#/components/responses/Error"}
  /user-service/account:
    get:
      summary: Get the account's settings
      x-needs: iam:read
      responses:
        "200": {$ref: "#/components/responses/Account"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Set the permissions of users who have no role
      x-needs: iam:admin
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                default_permissions: {$ref: "#/components/schemas/Strings"}
      responses:
        "200": {$ref: "#/components/responses/Account"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/users:
    get:
      summary: List users, oldest first
      x-needs: iam:read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/offset"
        - {name: search, in: query, description: Part of the name or email, schema: {type: string, maxLength: 255}}
        - {name: email, in: query, schema: {type: string, maxLength: 255}}
        - {name: identifier, in: query, schema: {type: string}}
        - {name: type, in: query, schema: {$ref: "#/components/schemas/UserType"}}
        - {name: status, in: query, schema: {$ref: "#/components/schemas/Status"}}
        - $ref: "#/components/parameters/role_ids"
        - {name: team_ids, in: query, description: Any one matches, explode: false, schema: {type: array, maxItems: 50, items: {type: string}}}
      responses:
        "200": {$ref: "#/components/responses/Users"}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Create a user, and invite a person who has no password and no SSO
      x-needs: iam:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                type: {$ref: "#/components/schemas/UserType"}
                team_ids: {$ref: "#/components/schemas/Strings"}
                created_by: {$ref: "#/components/schemas/Text"}
                onboarding_user: {type: boolean, description: Adds the admin role}
                email: {$ref: "#/components/schemas/Text"}
                name: {$ref: "#/components/schemas/Text"}
                identifier: {$ref: "#/components/schemas/Text"}
                first_name: {$ref: "#/components/schemas/Text"}
                last_name: {$ref: "#/components/schemas/Text"}
                position: {$ref: "#/components/schemas/Text"}
                description: {$ref: "#/components/schemas/Text"}
                profile_photo: {$ref: "#/components/schemas/Text"}
                is_sso: {type: boolean}
                mfa_enabled: {type: boolean}
                enabled: {type: boolean}
                role_ids: {$ref: "#/components/schemas/Strings"}
                permission_overrides: {$ref: "#/components/schemas/Overrides"}
                password: {type: string, minLength: 8}
      responses:
        "201": {$ref: "#/components/responses/User"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/users/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: Get a user
      x-needs: iam:read
      responses:
        "200": {$ref: "#/components/responses/User"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Change the fields that are given
      x-needs: iam:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                email: {$ref: "#/components/schemas/Text"}
                name: {$ref: "#/components/schemas/Text"}
                identifier: {$ref: "#/components/schemas/Text"}
                first_name: {$ref: "#/components/schemas/Text"}
                last_name: {$ref: "#/components/schemas/Text"}
                position: {$ref: "#/components/schemas/Text"}
                description: {$ref: "#/components/schemas/Text"}
                profile_photo: {$ref: "#/components/schemas/Text"}
                is_sso: {type: boolean}
                mfa_enabled: {type: boolean}
                enabled: {type: boolean}
                role_ids: {$ref: "#/components/schemas/Strings"}
                permission_overrides: {$ref: "#/components/schemas/Overrides"}
                password: {type: string, minLength: 8}
      responses:
        "200": {$ref: "#/components/responses/User"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Remove a user, with their keys and memberships
      x-needs: iam:admin
      responses:
        "204": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/users/{id}/permissions:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: Get what a user may do
      x-needs: iam:read
      responses:
        "200":
          description: The grants, and the denials that are exceptions to them
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [permissions, denied]
                properties:
                  permissions: {$ref: "#/components/schemas/Strings"}
                  denied: {$ref: "#/components/schemas/Strings"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/users/{id}/invitation:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      summary: Send an open or expired invitation again, with a new token
      x-needs: iam:write
      responses:
        "200": {$ref: "#/components/responses/User"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/users/{id}/roles/{role_id}:
    parameters:
      - $ref: "#/components/parameters/id"
      - {name: role_id, in: path, required: true, schema: {type: string}}
    put:
      summary: Give a user one role
      x-needs: iam:write
      responses:
        "204": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Take one role from a user
      x-needs: iam:write
      responses:
        "204": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/roles:
    get:
      summary: List roles, built-in ones first
      x-needs: iam:read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/offset"
        - {name: search, in: query, description: Part of the name or description, schema: {type: string, maxLength: 255}}
      responses:
        "200":
          description: One page
          headers: {X-Total-Count: {$ref: "#/components/headers/Total"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Role"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Create a role
      x-needs: iam:admin
      requestBody: {$ref: "#/components/requestBodies/Role"}
      responses:
        "201": {$ref: "#/components/responses/Role"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/roles/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: Get a role
      x-needs: iam:read
      responses:
        "200": {$ref: "#/components/responses/Role"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Change a custom role
      x-needs: iam:admin
      requestBody: {$ref: "#/components/requestBodies/Role"}
      responses:
        "200": {$ref: "#/components/responses/Role"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a custom role that nobody holds
      x-needs: iam:admin
      responses:
        "204": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/teams:
    get:
      summary: List teams, oldest first
      x-needs: iam:read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/offset"
        - {name: search, in: query, description: Part of the name, schema: {type: string, maxLength: 255}}
        - $ref: "#/components/parameters/role_ids"
      responses:
        "200":
          description: One page
          headers: {X-Total-Count: {$ref: "#/components/headers/Total"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Team"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Create a team
      x-needs: iam:write
      requestBody: {$ref: "#/components/requestBodies/Team"}
      responses:
        "201": {$ref: "#/components/responses/Team"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/teams/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: Get a team
      x-needs: iam:read
      responses:
        "200": {$ref: "#/components/responses/Team"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Change a team
      x-needs: iam:write
      requestBody: {$ref: "#/components/requestBodies/Team"}
      responses:
        "200": {$ref: "#/components/responses/Team"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a team, with its memberships and keys
      x-needs: iam:admin
      responses:
        "204": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/teams/{id}/members:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: List a team's members
      x-needs: iam:read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/offset"
      responses:
        "200": {$ref: "#/components/responses/Users"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/teams/{id}/members/bulk:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      summary: Add all of these users to a team, or none
      x-needs: iam:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [user_ids]
              properties:
                user_ids: {type: array, minItems: 1, maxItems: 100, items: {type: string}}
                skip_existing: {type: boolean, default: true, description: "If false, a current member is a conflict"}
      responses:
        "200":
          description: The users who were not members yet
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [added]
                properties:
                  added: {$ref: "#/components/schemas/Strings"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/teams/{id}/members/{user_id}:
    parameters:
      - $ref: "#/components/parameters/id"
      - {name: user_id, in: path, required: true, schema: {type: string}}
    delete:
      summary: Take a user out of a team
      x-needs: iam:write
      responses:
        "204": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/api-keys:
    get:
      summary: List keys, oldest first
      x-needs: iam:read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/offset"
        - {name: search, in: query, description: "Part of the alias, description or owner's name", schema: {type: string, maxLength: 255}}
        - {name: type, in: query, schema: {$ref: "#/components/schemas/KeyType"}}
        - {name: email, in: query, description: The owning user's email, schema: {type: string, maxLength: 255}}
        - {name: user_id, in: query, schema: {type: string}}
        - {name: team_id, in: query, schema: {type: string}}
      responses:
        "200":
          description: One page, without secrets
          headers: {X-Total-Count: {$ref: "#/components/headers/Total"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Key"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Create a key for a user or a team; the reply has its secret
      x-needs: iam:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                type: {$ref: "#/components/schemas/KeyType"}
                user_id: {$ref: "#/components/schemas/Text"}
                team_id: {$ref: "#/components/schemas/Text"}
                alias: {$ref: "#/components/schemas/Text"}
                description: {$ref: "#/components/schemas/Text"}
                expires_at: {$ref: "#/components/schemas/Time"}
                created_by: {$ref: "#/components/schemas/Text"}
                system_generated: {type: boolean, description: Also creates an admin service account to own the key}
      responses:
        "201": {$ref: "#/components/responses/Key"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/api-keys/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      summary: Get a key, without its secret
      x-needs: iam:read
      responses:
        "200": {$ref: "#/components/responses/Key"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Change a key and keep its secret
      x-needs: iam:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                alias: {$ref: "#/components/schemas/Text"}
                description: {$ref: "#/components/schemas/Text"}
                expires_at: {$ref: "#/components/schemas/Time"}
      responses:
        "200": {$ref: "#/components/responses/Key"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Revoke a key; unless the caller issued it, this needs iam:admin
      x-needs: iam:write
      responses:
        "204": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /user-service/api-keys/{id}/rotate:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      summary: Issue a new secret; the reply has it
      x-needs: iam:write
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                alias: {$ref: "#/components/schemas/Text"}
                description: {$ref: "#/components/schemas/Text"}
                expires_at: {$ref: "#/components/schemas/Time"}
                overlap_seconds: {type: integer, minimum: 0, default: 0, description: How long earlier secrets go on working at most}
      responses:
        "200": {$ref: "#/components/responses/Key"}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: "An API key's secret, or a token from /login"}
  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 25}}
    offset: {name: offset, in: query, schema: {type: integer, minimum: 0, default: 0}}
    role_ids: {name: role_ids, in: query, description: Any one matches, explode: false, schema: {type: array, maxItems: 50, items: {type: string}}}
  headers:
    Total: {description: "How many rows match, on all pages", required: true, schema: {type: integer}}
  requestBodies:
    Role:
      required: true
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            properties:
              name: {type: string, description: Required to create; unique ignoring case}
              description: {$ref: "#/components/schemas/Text"}
              permissions: {$ref: "#/components/schemas/Strings"}
              integrationIds: {$ref: "#/components/schemas/Strings"}
              providers: {$ref: "#/components/schemas/Strings"}
    Team:
      required: true
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            properties:
              name: {type: string, description: Required to create; unique ignoring case}
              description: {$ref: "#/components/schemas/Text"}
              role_ids: {$ref: "#/components/schemas/Strings"}
  responses:
    Done: {description: Done}
    Error:
      description: A refusal. A 429 has Retry-After, in seconds.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [error]
            properties:
              error:
                type: object
                additionalProperties: false
                required: [code, message]
                properties:
                  code:
                    type: string
                    enum: [invalid_value, malformed_request, unauthenticated, token_expired, invalid_credentials, forbidden,
                           not_found, conflict, no_route, method_not_allowed, body_too_large, rate_limited, internal]
                  message: {type: string}
    Account:
      description: The account
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [id, default_permissions]
            properties:
              id: {type: string}
              default_permissions: {$ref: "#/components/schemas/Strings"}
    Users:
      description: One page
      headers: {X-Total-Count: {$ref: "#/components/headers/Total"}}
      content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/User"}}}}
    User: {description: The user, content: {application/json: {schema: {$ref: "#/components/schemas/User"}}}}
    Role: {description: The role, content: {application/json: {schema: {$ref: "#/components/schemas/Role"}}}}
    Team: {description: The team, content: {application/json: {schema: {$ref: "#/components/schemas/Team"}}}}
    Key: {description: The key, content: {application/json: {schema: {$ref: "#/components/schemas/Key"}}}}
  schemas:
    Text: {type: string, nullable: true, description: "In a request, null clears the value"}
    Time: {type: string, format: date-time, nullable: true}
    Strings: {type: array, items: {type: string}}
    Overrides: {type: object, description: "By permission: true grants, false denies", additionalProperties: {type: boolean}}
    UserType: {type: string, enum: [USER, SA, user, sa]}
    KeyType: {type: string, enum: [USER, TEAM, user, team]}
    Status: {type: string, enum: [invited, invite_expired, active, disabled]}
    User:
      type: object
      additionalProperties: false
      required: [id, type, email, name, role_ids, team_ids, enabled, permission_overrides, status, created_at]
      properties:
        id: {type: string}
        type: {$ref: "#/components/schemas/UserType"}
        email: {type: string, nullable: true, description: In lower case}
        name: {type: string}
        identifier: {type: string}
        first_name: {type: string}
        last_name: {type: string}
        position: {type: string}
        description: {type: string}
        profile_photo: {type: string}
        is_sso: {type: boolean}
        mfa_enabled: {type: boolean}
        enabled: {type: boolean}
        role_ids: {$ref: "#/components/schemas/Strings"}
        team_ids: {$ref: "#/components/schemas/Strings"}
        permission_overrides: {$ref: "#/components/schemas/Overrides"}
        status: {$ref: "#/components/schemas/Status"}
        email_verified: {type: boolean}
        invite_expires_at: {$ref: "#/components/schemas/Time"}
        joined_at: {$ref: "#/components/schemas/Time"}
        last_login_at: {$ref: "#/components/schemas/Time"}
        password_changed_at: {$ref: "#/components/schemas/Time"}
        created_at: {$ref: "#/components/schemas/Time"}
        updated_at: {$ref: "#/components/schemas/Time"}
        created_by: {type: string, nullable: true}
        updated_by: {type: string, nullable: true}
        key_id: {type: string, description: Only from /user-service/me}
        account_id: {type: string, description: Only from /user-service/me}
    Role:
      type: object
      additionalProperties: false
      required: [id, name, description, permissions, integrationIds, providers, built_in]
      properties:
        id: {type: string}
        name: {type: string}
        description: {type: string}
        permissions: {$ref: "#/components/schemas/Strings"}
        integrationIds: {$ref: "#/components/schemas/Strings"}
        providers: {$ref: "#/components/schemas/Strings"}
        built_in: {type: boolean}
        fireflyManaged: {type: boolean, description: The same as built_in}
        account_id: {type: string, description: Empty on built-in roles}
        attached_users: {$ref: "#/components/schemas/Strings"}
        team_names: {$ref: "#/components/schemas/Strings"}
        created_at: {$ref: "#/components/schemas/Time"}
    Team:
      type: object
      additionalProperties: false
      required: [id, name, description, role_ids, user_ids]
      properties:
        id: {type: string}
        name: {type: string}
        description: {type: string}
        role_ids: {$ref: "#/components/schemas/Strings"}
        user_ids: {$ref: "#/components/schemas/Strings"}
        member_count: {type: integer, description: Enabled members only}
        created_at: {$ref: "#/components/schemas/Time"}
        type: {type: string, enum: [TEAM], description: Only from /user-service/me}
        key_id: {type: string, description: Only from /user-service/me}
        account_id: {type: string, description: Only from /user-service/me}
    Key:
      type: object
      additionalProperties: false
      required: [id, type, user_id, team_id, alias, description, expires_at, created_at, rotated_at]
      properties:
        id: {type: string}
        type: {$ref: "#/components/schemas/KeyType"}
        user_id: {type: string, nullable: true}
        team_id: {type: string, nullable: true}
        alias: {type: string}
        description: {type: string}
        created_by: {type: string, nullable: true}
        expires_at: {$ref: "#/components/schemas/Time"}
        created_at: {$ref: "#/components/schemas/Time"}
        rotated_at: {type: string, format: date-time, description: When the current secret was issued}
        secret: {type: string, description: The bearer token. Only from a create or a rotation}
