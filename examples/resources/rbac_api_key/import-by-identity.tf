import {
  to = rbac_api_key.ci
  identity = {
    id = "e93b5d70-2c18-4a6f-8d47-b1f0a9c6e325"
  }
}
