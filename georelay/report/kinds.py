"""The kinds of node that a crew tells apart."""

SITE = "site"
LEFT_OUT = "left_out"
# Relays; these are also the values of `status`.
NEW = "new"
EXISTING = "existing"
NEW_GATEWAY = "new_gateway"
EXISTING_GATEWAY = "existing_gateway"

SITES = (SITE, LEFT_OUT)
GATEWAYS = (NEW_GATEWAY, EXISTING_GATEWAY)
TO_INSTALL = (NEW, NEW_GATEWAY)

# In the order of a legend.
KIND_NAMES = {
    NEW_GATEWAY: "New gateway",
    EXISTING_GATEWAY: "Existing gateway",
    NEW: "New relay",
    EXISTING: "Existing relay",
    SITE: "Site",
    LEFT_OUT: "Left-out site",
}
