import asyncio
import socket

from rotdash.dashboard.serving.relay import relay
from tests.support.browser import free_port
from tests.support.visitors import run


def test_visitors_go_round_the_living_servers_whatever_files_come_between():
    async def echo(reader, writer):
        writer.write(b"%d " % writer.get_extra_info("sockname")[1] + await reader.readuntil(b"end"))
        writer.close()

    async def ask(port, path):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        request = b"GET " + path + b" HTTP/1.1\r\n" + b"x" * 30_000 + b"end"
        writer.write(request)
        server, _, body = (await reader.read()).partition(b" ")
        writer.close()
        assert body == request
        return int(server)

    async def answers(ports):
        listener = socket.create_server(("127.0.0.1", 0))
        task = asyncio.create_task(relay(listener, ports))
        found = [await ask(listener.getsockname()[1], path) for path in (b"/?a=/ws", b"/ws?seed=1") * 4]
        task.cancel()
        return found[1::2]

    async def main():
        servers = [await asyncio.start_server(echo, "127.0.0.1", 0) for _ in range(2)]
        ports = [server.sockets[0].getsockname()[1] for server in servers]
        assert sorted(await answers(ports)) == sorted(ports * 2)
        assert await answers([free_port(), ports[0]]) == [ports[0]] * 4
        for server in servers:
            server.close()

    run(main())
