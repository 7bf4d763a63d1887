version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
  except:
    # Google's guidelines have Get and Create return the resource itself (AIP-131, AIP-133).
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_RESPONSE_STANDARD_NAME
breaking:
  use:
    - FILE
