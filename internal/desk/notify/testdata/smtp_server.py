"""A mail server on loopback. It prints its port, and then each message that it accepts as a line of JSON.

Usage: smtp_server.py smtp|smtps|plain CERTIFICATE_AND_KEY
"""

import asyncio
import email
import email.policy
import json
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult


class Mailboxes:
    busy = True

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("unknown@"):
            return "550 no such user"
        if address.startswith("busy@") and self.busy:
            self.busy = False
            return "450 try again later"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if envelope.rcpt_tos[0].startswith("filtered@"):
            return "554 taken for spam"
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        headers = {name.lower(): str(value).strip() for name, value in message.items()}
        print(json.dumps({"recipients": envelope.rcpt_tos, "headers": headers, "body": message.get_content()}), flush=True)
        return "250 OK"


def check_login(server, session, envelope, mechanism, login):
    return AuthResult(success=(login.login, login.password) == (b"desk", b"hidden"), handled=False)


async def serve(scheme, pair):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(pair)
    mailboxes = Mailboxes()
    options = {"hostname": "localhost", "authenticator": check_login, "auth_required": True, "auth_require_tls": scheme == "smtp"}
    if scheme == "smtp":
        options.update(tls_context=tls, require_starttls=True)
    server = await asyncio.get_running_loop().create_server(
        lambda: SMTP(mailboxes, **options), "127.0.0.1", 0, ssl=tls if scheme == "smtps" else None
    )
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


asyncio.run(serve(*sys.argv[1:]))
