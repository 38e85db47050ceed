"""Does what only code inside Core can: pass on a discovery as the hassio integration does, and use tools as an agent does."""

from homeassistant.core import SupportsResponse
from homeassistant.helpers import llm
from homeassistant.helpers.service_info.hassio import HassioServiceInfo


async def async_setup(hass, config):
    async def discover(call):
        info = HassioServiceInfo(config=dict(call.data["config"]), name="AVR Bridge", slug="avr_bridge", uuid="1")
        flow = await hass.config_entries.flow.async_init(call.data["service"], context={"source": "hassio"}, data=info)
        return {"flow_id": flow["flow_id"]}

    async def api_of(call):
        context = llm.LLMContext("assist_probe", call.context, "en", "conversation", None)
        return await llm.async_get_api(hass, call.data["api"], context)

    async def list_tools(call):
        return {"names": [tool.name for tool in (await api_of(call)).tools]}

    async def call_tool(call):
        tool_input = llm.ToolInput(tool_name=call.data["name"], tool_args=dict(call.data["args"]))
        result = await (await api_of(call)).async_call_tool(tool_input)
        return {"error": result.error, "data": result.data}

    for action in (discover, list_tools, call_tool):
        hass.services.async_register("assist_probe", action.__name__, action, supports_response=SupportsResponse.ONLY)
    return True
