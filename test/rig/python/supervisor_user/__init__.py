"""Makes the Supervisor's user, as the hassio integration does. Without it Core does not open its Unix socket."""


async def async_setup(hass, config):
    users = await hass.auth.async_get_users()
    user = next((user for user in users if user.system_generated and user.name == "Supervisor"), None)
    hass.data["hassio_supervisor_user"] = user or await hass.auth.async_create_system_user(
        "Supervisor", group_ids=["system-admin"]
    )
    return True
