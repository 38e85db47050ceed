"""Does what only code inside Core can: pass on a discovery as the hassio integration does, and use tools as an agent does."""

import ast
import re
from pathlib import Path

import probatio
from homeassistant import components
from homeassistant.core import SupportsResponse
from homeassistant.helpers import llm
from homeassistant.helpers.service_info.hassio import HassioServiceInfo


def load_gemini_converter():
    """Runs only this part of Core's Gemini agent, whose module needs Google's library."""
    path = Path(components.__file__).with_name("google_generative_ai_conversation") / "entity.py"
    tree = ast.parse(path.read_text())
    wanted = re.compile(r"SUPPORTED_SCHEMA_KEYS =|def _camel_to_snake\(|def _format_schema\(")
    tree.body = [node for node in tree.body if wanted.match(ast.unparse(node))]
    scope = {"cast": lambda _, value: value, "Schema": dict}
    exec(compile(tree, path, "exec"), scope)
    return scope["_format_schema"]


async def async_setup(hass, config):
    for_gemini = await hass.async_add_executor_job(load_gemini_converter)

    async def discover(call):
        info = HassioServiceInfo(config=dict(call.data["config"]), name="AVR Bridge", slug="avr_bridge", uuid="1")
        flow = await hass.config_entries.flow.async_init(call.data["service"], context={"source": "hassio"}, data=info)
        return {"flow_id": flow["flow_id"]}

    async def api_of(call):
        context = llm.LLMContext("assist_probe", call.context, "en", "conversation", None)
        return await llm.async_get_api(hass, call.data["api"], context)

    async def list_tools(call):
        return {"names": [tool.name for tool in (await api_of(call)).tools]}

    async def convert_tools(call):
        tools = {tool.name.split("__")[-1]: tool.parameters for tool in (await api_of(call)).tools}
        return {
            "openai": {name: probatio.to_openapi(each, openapi_version="3.1.0") for name, each in tools.items()},
            "gemini": {name: for_gemini(probatio.to_openapi(each)) for name, each in tools.items()},
        }

    async def call_tool(call):
        tool_input = llm.ToolInput(tool_name=call.data["name"], tool_args=dict(call.data["args"]))
        result = await (await api_of(call)).async_call_tool(tool_input)
        return {"error": result.error, "data": result.data}

    for action in (discover, list_tools, convert_tools, call_tool):
        hass.services.async_register("assist_probe", action.__name__, action, supports_response=SupportsResponse.ONLY)
    return True
