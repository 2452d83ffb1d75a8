"""The words that operators use in column titles and labels."""

import re
from functools import lru_cache

from railtide.sim.spelling import fold

_WORDS = {
    "in": "origin origins orig o entry ent enter entering entered entrance in on board boarding boarded departure "
    "depart dep source src access origen origem origine entrada entree ingreso embarque einstieg quelle herkomst "
    "partenza depuis boarders 出発 発 乗車 入場 进站 進站 入站 上车 上車 起点 출발 승차",
    "out": "destination destinations dest dst d exit ext exiting exited out off alight alighting alighted arrival arr "
    "target egress destino destinazione salida saida sortie arrivee desembarque ausstieg ziel bestemming "
    "alighters 到着 着 降車 出場 出站 下车 下車 终点 終點 도착 하차",
    "begin": "from start starting begin beginning von desde inicio debut",
    "finish": "to end ending until till nach bis hasta vers fin fim ende",
    "in count": "entries entrances boardings ons ins entradas entrees embarques einsteiger montees",
    "out count": "exits alightings offs outs salidas saidas sorties desembarques aussteiger descentes",
    "in out count": "乗降 승하차 进出站 進出站",
    "station": "station stations stn stop stops estacion estacao gare arret parada bahnhof haltestelle stazione "
    "location 駅 站 車站 车站 역",
    "time": "time times timestamp datetime period interval slot band timeband quarter zeit uhrzeit zeitraum periodo "
    "horario franja tranche 時刻 時間 时间 时段 時段 시간",
    "time hour": "hour hours hr hh hora heure stunde ora uur",
    "minute": "minute minutes min",
    "date": "date datum fecha data dia jour tag 日付 日期 날짜 일자",
    "calendar": "day week holiday",
    "calendar month": "month mes mois monat 月 월",
    "calendar year": "year ano anio annee jahr 年 년",
    "annual": "annual annually annualised annualized yearly anual annuel",
    "average": "avg average mean daily typical promedio media medio moyen moyenne durchschnitt 平均 평균",
    "clerical": "updated created modified processed loaded exported published close closing settlement survey "
    "surveyed census collected opened opening encuesta enquete erhebung 작업 등록 更新 調査",
    "count": "passengers passenger pax ridership riders trips journeys rides count counts num number volume flow "
    "vol rider usage footfall validations patronage "
    "demand people persons customers quantity qty value n taps share weight percent pasajeros viajes passageiros "
    "viagens afluencia cantidad passagers voyageurs nombre fahrgaste fahrten anzahl passeggeri reizigers aantal "
    "人数 人員 人次 客流 인원 승객",
    "total": "total totals sum subtotal gesamt summe totale totaal totaux 合計 合计 総計 总计 합계",
    "card": "card smartcard ticket token user account tarjeta cartao carte karte カード 卡号 卡號 카드",
    "other": "lat latitude lon lng longitude point line route fare price amount money balance revenue distance km zone "
    "gate device mode duration class category transfers index row payment pago product categorie categoria titre "
    "tarifa linea ligne linie 호선 노선",
    "other kind": "type status flag desc description",
    "key": "id ids code no nr key seq",
    "filler": "tap touch check swipe name of the grand all",
}
_PER = {"hour": 3600, "hr": 3600, "h": 3600, "minute": 60, "min": 60, "second": 1, "sec": 1, "s": 1}
_TAGS = {fold(word): frozenset(tags.split()) for tags, words in _WORDS.items() for word in words.split()}
_UNSPACED = "|".join(sorted((word for word in _TAGS if not word.isascii()), key=len, reverse=True))
_SHORT = frozenset(["in", "on", "out", "off", "ins", "ons", "outs", "offs"])
_NO_GATES = frozenset(["o", "d", "ent", "ext", "dep", "arr", "source", "src", "target", "access", "board", "発", "着"])


def words(text: str) -> list[str]:
    """Split at spaces, punctuation and capitals, and part two known words that are written as one."""
    spaced = re.sub(f"({_UNSPACED})", r" \1 ", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    return [part for word in re.findall(r"[^\W\d_]+|\d+", spaced) for part in _parted(word)]


def _parted(word: str) -> tuple[str, ...]:
    cuts = () if word in _TAGS or word.startswith(("weekday", "weekend")) else range(2, min(len(word) - 1, 15))
    return next(((word[:cut], word[cut:]) for cut in cuts if word[:cut] in _TAGS and word[cut:] in _TAGS), (word,))


@lru_cache(4096)
def tags(text: str) -> frozenset[str]:
    """What the words of a title stand for. A word that is not known gives `unknown`."""
    return frozenset().union(*(_TAGS.get(word, {"unknown"}) for word in words(text)))


def side(text: str) -> str | None:
    """`in` if the text speaks only of a journey's beginning, `out` if only of its end."""
    found = tags(text)
    for beginning, end in (("in", "out"), ("begin", "finish")):
        if (beginning in found) != (end in found):
            return "in" if beginning in found else "out"
        if beginning in found:
            break
    return None


def label_side(text: str) -> str | None:
    """The side of a text that is nothing but a label, such as `Tap in` or `Exit stations`."""
    return None if "unknown" in tags(text) else side(text)


def gate_side(text: str) -> str | None:
    """`in` or `out`, if a title, a cell or the name of a sheet or a file speaks of entries or of exits alone.

    Among other words, `in`, `on`, `out` and `off` count only at the end or after `tap` or the like.
    """
    if "unknown" not in tags(text):
        return side(text)
    found = [word for word in words(text) if not word.isdigit()]
    telling = [
        word
        for place, word in enumerate(found)
        if word not in _NO_GATES
        and (word not in _SHORT or place == len(found) - 1 or (place and "filler" in tags(found[place - 1])))
    ]
    sides = tags(" ".join(telling)) & {"in", "out"}
    return min(sides) if len(sides) == 1 else None


def without_side(text: str) -> str:
    """A name less its words for entries and exits."""
    return " ".join(word for word in words(text) if not tags(word) & {"in", "out"})


def rate_unit_s(title: str) -> int | None:
    """The seconds that a title such as `pax/h` or `rate_per_s` counts its passengers in."""
    found = words(title.replace("/", " per "))
    return _PER.get(found[-1]) if found[-2:-1] == ["per"] else None


def is_total(text: str) -> bool:
    """Whether a row's or a column's label marks a sum of others, as `Grand total`, `All stations` and `Exits` do."""
    found = tags(text)
    if "unknown" in found:
        return "total" in tags(words(text)[-1])
    return bool(found & {"total", "count"}) or "all" in words(text)
