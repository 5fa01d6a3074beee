"""The words by which people name columns, rows and links, written as `folded` gives them."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches


def folded(text: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def words_of(name: str) -> list[str]:
    """`CustomerNo`, `customer_no` and `Customer No.` are the same two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"(?i)\bn\.?[°º]|№|#", " nr ", name))
    return re.findall(r"[^\W_]+", folded(spaced))


def nearest(word: str, known: Iterable[str]) -> str | None:
    """What a slip of the pen may have meant."""
    by_fold = {folded(name): name for name in known}
    close = get_close_matches(folded(word), by_fold, n=1, cutoff=0.75)
    return by_fold[close[0]] if close else None


def _words(text: str) -> frozenset[str]:
    return frozenset(folded(text).split())


ID = _words(
    "id fid gid oid uid objectid geoid rowid userid custid customerid studentid identifier "
    "identifiant identificador identificativo kennung matricule matricula matricola sku"
)
NUMBER = _words(
    "no nr num nro number numero nummer numer cislo sorszam serial seq key ref code codigo "
    "codice kod номер код αριθμός رقم"
)
NUMBER_ENDINGS = ("nummer", "番号", "编号", "編號", "序号", "学号", "번호", "학번")
"""For languages that join their words."""
ITEM = _words(
    "respondent participant subject customer client pupil student patient employee member person "
    "user case record entry response observation obs sample stop order invoice account node site "
    "store shop item row line roll player teilnehmer befragter kunde schüler proband repondant "
    "élève étudiant cliente alumno aluno estudiante encuestado participante studente leerling "
    "klant deelnemer klient uczen elev kund lp клиент респондент ученик"
)
POSTCODE = _words(
    "postcode postal postalcode zip zipcode plz postleitzahl cep pincode postnummer postnr "
    "pocztowy fips 郵便番号 邮编 우편번호"
)
CODE = POSTCODE | _words(
    "phone telephone tel telefon telefono telefone telefoon telefonnummer mobile fax handy celular "
    "isbn ean barcode cp npa psc телефон 電話番号 电话 전화번호"
)
DATE = _words("date datum fecha timestamp dob birthday geburtsdatum дата 日付 日期 날짜")
YEAR = _words("year yr jahr jahrgang année an año anno jaar år rok vuosi год 年 年份 연도")
NAME = _words(
    "name names nom prénom nombre nome naam navn namn imię nimi имя фио 名前 氏名 姓名 이름"
)
SUMMARY = _words(
    "total totals subtotal subtotals sum average averages avg mean median overall summe gesamt "
    "insgesamt gesamtsumme zwischensumme gesamtergebnis ergebnis durchschnitt mittelwert schnitt "
    "klassendurchschnitt somme moyenne totaux suma promedio media totales soma totale somma totaal "
    "subtotaal gemiddelde summa totalt medel gennemsnit gjennomsnitt yhteensä keskiarvo razem "
    "ogółem średnia celkem průměr összesen átlag toplam ortalama jumlah итого итог всего сумма "
    "среднее разом σύνολο المجموع"
)
SUMMARY_SIGNS = (
    "合計",
    "小計",
    "総計",
    "平均",
    "合计",
    "小计",
    "总计",
    "總計",
    "합계",
    "소계",
    "평균",
)
"""For languages without spaces."""
LATITUDE = _words("lat latitude latitud latitudine breitengrad breedtegraad широта 緯度 纬度 위도")
LONGITUDE = _words(
    "lon lng long longitude longitud longitudine längengrad laengengrad lengtegraad долгота 経度 "
    "经度 경도"
)
TOGETHER = _words("ml must mustlink together same zusammen ensemble juntos insieme samen вместе")
APART = _words(
    "cl cannot cannotlink apart different separate getrennt séparés separados separati отдельно"
)
KIND = _words("kind type link relation constraint rule")
COMMENT = _words(
    "comment comments note notes reason why remark remarks kommentar bemerkung grund commentaire "
    "remarque raison motif comentario motivo nota opmerking комментарий 備考 备注"
)
