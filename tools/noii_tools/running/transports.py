"""From the settings to a plan for Nasdaq's transports. Neither has keys, so what each exposes is said."""

import logging

from noii.net.addresses import reaches
from noii.net.places import Place, find_place
from noii.net.transports.logins import read_logins
from noii.net.transports.plan import MoldPlan, Plan, SoupPlan
from noii_codecs.errors import InputError
from noii_tools.running.settings import Settings

log = logging.getLogger("noii")


def plan_transports(settings: Settings) -> Plan:
    for key, needed in ("mold_requests", "mold"), ("mold_interface", "mold"), ("soup_logins", "soup"):
        if getattr(settings, key) and not getattr(settings, needed):
            raise InputError(f"--{key.replace('_', '-')} needs --{needed}")
    plan = Plan(_mold(settings), _soup(settings))
    if settings.key and not settings.insecure and (exposed := _exposed(plan)):
        raise InputError(
            f"--key does not cover MoldUDP64 or SoupBinTCP, so the feed would be in the clear on {exposed}: "
            "keep them on loopback, or give --insecure"
        )
    return plan


def announce(plan: Plan, keyed: bool) -> None:
    if mold := plan.mold:
        requests = f"re-requests on {mold.requests}" if mold.requests else "no re-request server"
        log.info(
            "sending MoldUDP64 to %s at up to %g Mbit/s, with %s", mold.destination, mold.pace_mbps, requests
        )
    if soup := plan.soup:
        log.info(
            "serving SoupBinTCP on %s to %s", soup.place, "the listed logins" if soup.logins else "any login"
        )
    if exposed := _exposed(plan):
        log.warning("the feed is not encrypted on %s, which other machines can reach", exposed)
    elif keyed and any(plan):
        log.warning("--key does not cover MoldUDP64 or SoupBinTCP, which this machine's users can reach")


def _mold(settings: Settings) -> MoldPlan | None:
    if not settings.mold:
        return None
    destination = find_place(settings.mold)
    requests = find_place(settings.mold_requests) if settings.mold_requests else None
    if destination.ip.is_unspecified:
        raise InputError(
            f"--mold is where the packets go: a listener or a multicast group, not {settings.mold}"
        )
    if settings.mold_interface and not destination.ip.is_multicast:
        raise InputError(f"--mold-interface is for a multicast group, which {destination.host} is not")
    if requests and (requests.ip.is_multicast or _hears(requests, destination)):
        raise InputError("--mold-requests needs an address of this machine, apart from that of --mold")
    return MoldPlan(
        destination,
        requests,
        settings.mold_interface,
        settings.mold_ttl,
        settings.mold_mtu,
        settings.mold_pace,
    )


def _hears(requests: Place, destination: Place) -> bool:
    """Would the re-request server take the feed's packets from their listener?"""
    return not destination.ip.is_multicast and reaches(f"tcp://{destination}", f"tcp://{requests}")


def _soup(settings: Settings) -> SoupPlan | None:
    if not settings.soup:
        return None
    place = find_place(settings.soup)
    if place.ip.is_multicast:
        raise InputError(f"--soup needs an address of this machine, and {place.host} is a multicast group")
    return SoupPlan(place, read_logins(settings.soup_logins) if settings.soup_logins else None)


def _exposed(plan: Plan) -> str:
    """The places that are not on loopback."""
    places = [plan.soup.place] if plan.soup else []
    if mold := plan.mold:
        places += [mold.requests] if mold.requests else []
        places += [] if mold.interface in ("lo", "127.0.0.1") else [mold.destination]
    return " and ".join(str(place) for place in places if not place.ip.is_loopback)
